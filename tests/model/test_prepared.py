import huggingface_hub
import numpy as np
import pytest

from colorize.model import prepared

WEIGHTS = {"matrix": np.arange(6, dtype=np.int8).reshape(2, 3)}


@pytest.fixture
def published(tmp_path, monkeypatch):
    monkeypatch.setattr(huggingface_hub.constants, "HF_ASSETS_CACHE", str(tmp_path / "assets"))
    (path := tmp_path / "model.safetensors").write_bytes(b"weights")
    return path


def test_kept_weights_serve_until_the_published_file_changes(published):
    assert prepared.read(published) is None
    prepared.keep(published, WEIGHTS)
    assert np.array_equal(prepared.read(published)["matrix"], WEIGHTS["matrix"])
    published.write_bytes(b"other weights")
    assert prepared.read(published) is None
    prepared.keep(published, WEIGHTS)
    assert list(published.parent.glob("assets/*/*")) == [prepared.find(published)]


def test_one_wrong_byte_is_noticed(published):
    prepared.keep(published, WEIGHTS)
    path = prepared.find(published)
    path.write_bytes(path.read_bytes()[:-1] + b"\x09")
    assert prepared.read(published) is None


def test_a_cache_that_cannot_be_written_is_done_without(published):
    (published.parent / "assets").touch()
    prepared.keep(published, WEIGHTS)
    assert prepared.read(published) is None
