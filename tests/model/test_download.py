import os
import threading
from dataclasses import replace

import huggingface_hub
import numpy as np
import pytest
from safetensors.numpy import save_file

from colorize import ColorizeError, FileError, Settings, SettingsError, colorize
from colorize.model import download


@pytest.fixture(scope="module")
def published():
    return download.fetch()


@pytest.fixture
def hub(published, tmp_path, monkeypatch):
    """An empty cache, and a hub that serves the published file. Returns the list of what it was asked for."""
    asked = []

    def serve(model, file, *, revision, force_download, tqdm_class):
        asked.append((revision, force_download))
        path = in_cache(tmp_path)
        if force_download or not path.exists():
            path.write_bytes(published.read_bytes())
        tqdm_class(total=download.BACKBONE.size).update(download.BACKBONE.size)
        return str(path)

    monkeypatch.setattr(huggingface_hub.constants, "HF_HUB_CACHE", str(tmp_path))
    monkeypatch.setattr(huggingface_hub, "get_hf_file_metadata", lambda *_, **__: None)
    monkeypatch.setattr(huggingface_hub, "hf_hub_download", serve)
    return asked


@pytest.fixture(params=["refused", "silent"])
def offline(request, hub, monkeypatch):
    over = threading.Event()

    def fail(*_, **__):
        if request.param == "silent":
            over.wait()
        raise ConnectionError

    monkeypatch.setattr(huggingface_hub, "get_hf_file_metadata", fail)
    monkeypatch.setattr(download, "BRIEFLY", 0.05)
    monkeypatch.setattr(download, "PATIENTLY", 0.05)
    yield
    over.set()


def in_cache(cache):
    folder = cache / "models--facebook--dinov2-small" / "snapshots" / download.BACKBONE.revision
    folder.mkdir(parents=True, exist_ok=True)
    return folder / download.FILE


def test_one_pinned_download_with_one_notice_serves_every_later_run(hub, caplog):
    progress = []
    first = download.fetch(on_progress=lambda *step: progress.append(step))
    assert download.fetch() == first
    assert hub == [(download.BACKBONE.revision, False)]
    assert progress == [("downloading", download.BACKBONE.size, download.BACKBONE.size)]
    assert caplog.text.count("facebook/dinov2-small (88 MB") == 1


def test_a_damaged_copy_is_fetched_again(hub, tmp_path, caplog):
    in_cache(tmp_path).write_bytes(b"half of it")
    assert download.is_intact(download.fetch())
    assert "damaged" in caplog.text


def test_another_file_from_the_hub_is_refused(hub):
    with pytest.raises(ColorizeError, match="SHA-256"):
        download.fetch(model=replace(download.BACKBONE, sha256="0" * 64))


def test_a_cache_that_cannot_be_written_is_not_blamed_on_the_network(hub, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setattr(huggingface_hub.constants, "HF_HUB_CACHE", str(tmp_path / "file" / "hub"))
    with pytest.raises(FileError, match=r"cannot be kept in .*HF_HOME"):
        download.fetch()


def test_offline_auto_is_balanced_and_says_so_once(offline, cat, caplog):
    reference = cat[0].repeat(4, 0).repeat(4, 1)  # large enough for the presets' working sizes to differ
    result = colorize(reference, cat[1])
    assert result.settings.preset_name == "balanced"
    assert caplog.text.count("Using --preset balanced") == 1
    assert np.array_equal(result.image, colorize(reference, cat[1], Settings()).image)


def test_offline_semantic_and_no_reference_are_errors_with_a_way_out(offline, cat):
    with pytest.raises(ColorizeError, match=r"could not be downloaded.*--preset balanced"):
        colorize(*cat, Settings.preset("semantic"))
    with pytest.raises(ColorizeError, match=r"could not be downloaded.*give a reference"):
        colorize(None, cat[1])


@pytest.mark.parametrize("preset", ["balanced", "fast", "paper"])
def test_the_other_presets_never_ask_the_hub(hub, cat, preset):
    colorize(*cat, Settings.preset(preset, iterations=1, warm_iterations=1))
    assert hub == []
    with pytest.raises(SettingsError, match="no reference"):
        colorize(None, cat[1], Settings.preset(preset))


def test_a_named_copy_needs_no_network(published, hub, cat):
    result = colorize(None, cat[1], Settings.preset("auto", model_folder=os.fspath(published.parent)))
    assert (result.settings.preset_name, hub) == ("semantic", [])


@pytest.mark.parametrize(
    ("write", "cause"),
    [
        (lambda path: None, "missing"),
        (lambda path: path.write_bytes(b"nonsense"), "damaged"),
        (lambda path: save_file({"weight": np.zeros(3)}, path), "another model"),
    ],
)
def test_a_wrong_model_folder_is_explained(tmp_path, cat, write, cause):
    write(tmp_path / download.FILE)
    with pytest.raises(FileError, match=cause):
        colorize(*cat, Settings.preset("auto", model_folder=tmp_path))


def test_what_a_killed_download_left_is_removed_and_a_running_one_is_not(hub, tmp_path):
    blobs = tmp_path / "models--facebook--dinov2-small" / "blobs"
    blobs.mkdir(parents=True)
    for name in ("killed", "running"):
        (blobs / f"{name}.incomplete").touch()
    os.utime(blobs / "killed.incomplete", (0, 0))
    download.fetch()
    assert [file.stem for file in blobs.iterdir()] == ["running"]


def test_a_package_that_a_proxy_needs_is_named(hub, monkeypatch):
    def fail(*_, **__):
        raise ImportError("Using SOCKS proxy, but the 'socksio' package is not installed.")

    monkeypatch.setattr(huggingface_hub, "get_hf_file_metadata", fail)
    with pytest.raises(ColorizeError, match=r"SOCKS proxy.*socksio"):
        download.fetch()
