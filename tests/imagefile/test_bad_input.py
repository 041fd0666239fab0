import struct
import subprocess
import sys
import tracemalloc
import zlib

import numpy as np
import pytest
import tifffile
from PIL import Image

from colorize.errors import FileError
from colorize.imagefile import load_photo

NAMES = ["a.png", "a.jpg", "a.tif", "a.webp", "a.gif", "a.bmp", "a.ppm", "a.avif"]


@pytest.fixture
def noise(deep):
    return deep.astype(np.uint8)


def refusal(path, **options):
    """Return the message, having checked that it is one line that starts with the file."""
    with pytest.raises(FileError) as caught:
        load_photo(path, **options)
    message = str(caught.value)
    assert message.startswith(f"{path} ") and "\n" not in message
    return message


def test_what_is_no_image_is_named_for_what_it_is(saved, tmp_path):
    (tmp_path / "link.png").symlink_to("gone.png")
    assert "does not exist" in refusal(tmp_path / "gone.png")
    assert "is a link" in refusal(tmp_path / "link.png")
    assert "cannot be read" in refusal(tmp_path / ("long" * 99))
    assert "is a folder" in refusal(tmp_path)
    assert "is empty" in refusal(saved("a.png", b""))
    assert "not an image" in refusal(saved("a.png", b"<html>Not found</html>"))
    assert "is a Photoshop file" in refusal(saved("a.png", b"8BPS\0\1"))


@pytest.mark.parametrize("share", [0.1, 0.5, 0.95])
@pytest.mark.parametrize("name", NAMES)
def test_a_truncated_file_is_cut_short(saved, noise, capfd, name, share):
    data = saved(name, noise).read_bytes()
    assert "is cut short" in refusal(saved(name, data[: int(share * len(data))]))
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize(
    ("name", "options"), [("a.png", {}), ("a.tif", {"compression": "tiff_adobe_deflate"})]
)
def test_a_failed_checksum_is_damage(saved, rgb, name, options):
    data = bytearray(saved(name, rgb, **options).read_bytes())
    data[len(data) // 2] ^= 0x55
    assert "is damaged" in refusal(saved(name, bytes(data)))


def test_a_jpeg_that_lost_its_middle_is_not_filled_with_grey(saved, noise):
    data = saved("a.jpg", noise).read_bytes()
    assert "is damaged" in refusal(saved("a.jpg", data[:900] + data[1500:]))


@pytest.mark.parametrize(
    "options", [{}, {"optimize": True}, {"progressive": True}, {"restart_marker_rows": 1}]
)
@pytest.mark.parametrize("share", [0.5, 0.7, 0.95])
@pytest.mark.parametrize("padding", [0, 50_000])
def test_a_jpeg_that_was_cut_and_filled_up_with_zeros_is_cut_short(saved, noise, options, share, padding):
    data = saved("a.jpg", noise, **options).read_bytes()
    cut = data[: int(share * len(data))].ljust(len(data) + padding, b"\0")
    assert "is cut short" in refusal(saved("a.jpg", cut))


def test_a_plain_jpeg_whose_own_data_is_zeros_is_read(saved, caplog):
    path = saved("a.jpg", np.full((400, 400), 128, np.uint8), optimize=True)
    assert bytes(100) in path.read_bytes()
    assert (load_photo(path).pixels == 128).all() and not caplog.text


def test_a_jpeg_with_much_data_left_over_is_noticed(saved, noise, caplog):
    data = saved("a.jpg", noise).read_bytes()
    load_photo(saved("a.jpg", data[:-2] + bytes(500) + data[-2:]))
    assert "a.jpg may be damaged" in caplog.text


@pytest.mark.parametrize(
    "ending", [b"", bytes(99), b"\xff\xd9" + bytes(99), b"\0\0\0\xff\xd9", b"\xff\xd9 a motion photo's film"]
)
def test_a_whole_jpeg_with_an_odd_ending_is_read(saved, noise, caplog, ending):
    whole = saved("whole.jpg", noise)
    odd = saved("odd.jpg", whole.read_bytes()[:-2] + ending)
    assert np.array_equal(load_photo(odd).pixels, load_photo(whole).pixels)
    assert not caplog.records


def test_damaged_exif_does_not_stop_the_reading(saved, rgb, caplog):
    assert np.array_equal(load_photo(saved("a.png", rgb, exif=b"Exif\0\0not a directory")).pixels, rgb)
    assert "damaged EXIF" in caplog.text


@pytest.mark.parametrize("name", NAMES)
def test_a_scratched_header_gives_a_photo_or_one_line(saved, noise, name):
    data = saved(name, noise).read_bytes()
    random, refused = np.random.default_rng(0), 0
    for at in range(0, 160, 2):
        path = saved(name, data[:at] + random.bytes(2) + data[at + 2 :])
        try:
            assert load_photo(path, max_megapixels=1).pixels.ndim in (2, 3)
        except FileError:
            refused += bool(refusal(path, max_megapixels=1))
    assert refused


@pytest.mark.parametrize("name", NAMES)
def test_the_limit_holds_in_every_format_and_can_be_raised(saved, rgb, name):
    path = saved(name, rgb)
    assert "--max-megapixels" in refusal(path, max_megapixels=0.002)
    assert load_photo(path, max_megapixels=0.003).pixels.shape == rgb.shape


def claiming(side, path):
    """Make a small file's header claim that side."""
    data = bytearray(path.read_bytes())
    if path.suffix == ".png":
        data[16:24] = struct.pack(">II", side, side)
        data[29:33] = struct.pack(">I", zlib.crc32(data[12:29]))
    elif path.suffix == ".jpg":
        struct.pack_into(">HH", data, data.index(b"\xff\xc0") + 5, side, side)
    path.write_bytes(data)
    if path.suffix == ".tif":
        with tifffile.TiffFile(path, mode="r+") as tiff:
            for tag in ("ImageWidth", "ImageLength"):
                tiff.pages.first.tags[tag].overwrite(side)
    return path


@pytest.mark.parametrize("name", ["a.png", "a.jpg", "a.tif"])
def test_a_huge_image_is_refused_from_its_header(saved, rgb, name):
    path = claiming(60000, saved(name, rgb))
    tracemalloc.start()
    try:
        assert "60000×60000, or 3600 megapixels" in refusal(path)
        assert tracemalloc.get_traced_memory()[1] < 5e6
    finally:
        tracemalloc.stop()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["a.png", "a.jpg", "a.tif", "a.bmp", "a.gif", "a.avif"])
def test_pillows_own_lower_limit_does_not_apply(saved, monkeypatch, name):
    path = saved(name, Image.new("RGB", (2000, 1600)), speed=10)
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 1_500_000)
    assert load_photo(path).pixels.shape[:2] == (1600, 2000)


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on the address space")
def test_running_out_of_memory_is_an_error(saved, rgb):
    code = """
import resource, sys
from colorize.imagefile import load_photo
resource.setrlimit(resource.RLIMIT_AS, (2**32, 2**32))
load_photo(sys.argv[1], max_megapixels=9999)
"""
    path = claiming(60000, saved("a.png", rgb))
    run = subprocess.run([sys.executable, "-c", code, path], capture_output=True, text=True)
    assert f"FileError: {path} does not fit in the free memory" in run.stderr
