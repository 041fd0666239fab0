import pytest

from colorize.errors import FileError
from colorize.imagefile import list_images


def test_only_images_are_listed_in_order(tmp_path, caplog):
    images = ["a.JPG", "b.tif", "box/c.png"]
    junk = [".DS_Store", "._a.JPG", "Thumbs.db", "b.tif.xmp", "a.JPG.json", "@eaDir/t.jpg", ".cache/t.png"]
    junk += ["Photos Library.photoslibrary/resources/t.jpg", "Previews.LRDATA/t.jpg"]
    for name in [*reversed(images), *junk, "box/d.NEF"]:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    (tmp_path / "box" / "circle").symlink_to(tmp_path)

    assert list_images(tmp_path) == [tmp_path / name for name in images[:2]]
    assert not caplog.records
    assert list_images(tmp_path, recursive=True) == [tmp_path / name for name in images]
    assert "d.NEF" in caplog.text


def test_a_broken_link_is_listed_so_that_it_fails_by_name(tmp_path):
    (tmp_path / "a.png").symlink_to("gone.png")
    assert list_images(tmp_path) == [tmp_path / "a.png"]


def test_a_missing_folder_is_one_line(tmp_path):
    with pytest.raises(FileError, match="gone cannot be listed"):
        list_images(tmp_path / "gone")


def test_every_picture_that_is_passed_over_is_named(tmp_path, saved, rgb, caplog):
    for name in ("SCAN0001", "a.jpg.bak"):
        saved(name, rgb, format="JPEG")
    for name in ("b.djvu", "c.PEF", "notes.txt"):
        saved(name, b"something")
    assert list_images(tmp_path) == []
    assert all(name in caplog.text for name in ("SCAN0001", "a.jpg.bak", "b.djvu", "c.PEF"))
    assert "notes.txt" not in caplog.text
