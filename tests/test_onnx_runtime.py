import sys
from types import SimpleNamespace

import pytest

from colorize import ColorizeError, colorize, onnx_runtime


@pytest.fixture
def without_its_dll(tmp_path, monkeypatch):
    """Windows with no Visual C++ runtime."""
    (tmp_path / "onnxruntime.py").write_text("raise ImportError('DLL load failed')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "onnxruntime", raising=False)
    monkeypatch.setattr(onnx_runtime, "sys", SimpleNamespace(platform="win32"))


def test_auto_falls_back_and_says_what_to_install(without_its_dll, cat, caplog):
    assert colorize(*cat).settings.preset_name == "balanced"
    assert caplog.text.count("Visual C++") == 1


def test_with_no_reference_it_is_an_error_that_does_not_blame_the_network(without_its_dll, cat):
    with pytest.raises(ColorizeError, match=r"DLL load failed.*Visual C\+\+.*give a reference") as raised:
        colorize(None, cat[1])
    assert "network" not in str(raised.value)
