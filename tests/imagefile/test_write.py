import dataclasses
import io
import json

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageCms, JpegImagePlugin
from PIL.ExifTags import GPS, IFD, Base
from PIL.PngImagePlugin import PngInfo

from colorize.errors import FileError
from colorize.imagefile import (
    WRITE_SUFFIXES,
    Metadata,
    Photo,
    check_output,
    load_photo,
    recorded_settings,
    write_photo,
)

TAGGED = [".png", ".jpg", ".tif", ".webp", ".avif"]
CAPTION = "Großmutter, 東京"
XMP = """<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
<rdf:Description xmlns:dc="http://purl.org/dc/elements/1.1/" xmlns:tiff="http://ns.adobe.com/tiff/1.0/"
  xmlns:mm="http://ns.adobe.com/xap/1.0/mm/" tiff:Orientation="6" mm:DerivedFrom="/private/scan.psd">
<dc:subject><rdf:Bag><rdf:li>Hochzeit &amp; Fest</rdf:li></rdf:Bag></dc:subject>
</rdf:Description></rdf:RDF></x:xmpmeta>"""


@pytest.fixture
def written(tmp_path):
    def write(photo, suffix, action="colorized"):
        path = tmp_path / f"out{suffix}"
        write_photo(path, photo, action, {"lambda": 0.01, "criteria": ("a", "b")})
        return path

    return write


@pytest.fixture
def scan(saved, rgb, grey_profile):
    """Return a function that stores a grey scan on its side, with all kinds of metadata, and colours it."""

    def coloured(suffix):
        exif = Image.Exif()
        exif[Base.Orientation] = 6
        exif[Base.ImageDescription] = CAPTION.encode()
        exif[Base.Copyright] = "© Archive".encode()
        exif[Base.XPTitle] = "Title".encode("utf-16-le")
        exif[Base.DocumentName] = "/private/scan.tif"
        exif[IFD.Exif] = {Base.DateTimeOriginal: "1950:06:01 12:00:00", Base.ExifImageWidth: 56}
        exif[IFD.GPSInfo] = {GPS.GPSLatitude: (48.0, 8.0, 0.0)}
        options = {"dpi": (300, 600), "icc_profile": grey_profile, "xmp": XMP.encode(), "pnginfo": PngInfo()}
        options["pnginfo"].add_itxt("XML:com.adobe.xmp", XMP)
        if suffix == ".tif":
            options["tiffinfo"] = {**exif, Base.XMLPacket: XMP.encode()}
        photo = load_photo(saved(f"private{suffix}", rgb[..., 0], exif=exif.tobytes(), **options))
        return dataclasses.replace(photo, pixels=np.dstack([photo.pixels] * 3))

    return coloured


@pytest.mark.parametrize(
    ("suffix", "kind"),
    [
        (".PNG", "PNG"),
        (".jpeg", "JPEG"),
        (".tiff", "TIFF"),
        (".webp", "WEBP"),
        (".avif", "AVIF"),
        (".bmp", "BMP"),
    ],
)
@pytest.mark.parametrize("grey", [False, True])
def test_the_format_follows_the_extension(written, rgb, gap, suffix, kind, grey):
    pixels = rgb[..., 2].copy() if grey else rgb
    with Image.open(written(Photo(pixels), suffix)) as image:
        assert image.format == kind
        assert gap(np.asarray(image.convert("L" if grey else "RGB")), pixels) <= (
            5 if kind in ("JPEG", "AVIF") else 0
        )


@pytest.mark.parametrize("name", ["out.xyz", "out"])
def test_an_unknown_extension_is_refused_before_the_work(tmp_path, name):
    with pytest.raises(FileError, match=r"Use one of \.png"):
        check_output(tmp_path / name)


@pytest.mark.parametrize("suffix", [".png", ".tif"])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
@pytest.mark.parametrize("size", [1, 3, 40])
def test_sixteen_bits_and_alpha_are_kept_exactly(written, deep, suffix, channels, size):
    samples = np.dstack([deep, deep[::-1, :, 0]])[:size, :size, :channels]
    path = written(load_photo(samples), suffix)
    assert np.array_equal(np.atleast_3d(load_photo(path).interleaved()), samples)
    decode = imagecodecs.png_decode if suffix == ".png" else imagecodecs.tiff_decode
    assert np.array_equal(np.ravel(decode(path.read_bytes())), samples.ravel())


def test_webp_keeps_alpha_and_rounds_to_eight_bits_with_a_notice(written, deep, caplog):
    photo = Photo(deep, deep[..., 0].copy())
    with Image.open(written(photo, ".webp")) as image:
        assert np.array_equal(image, np.rint(photo.interleaved() / 257))
    assert "8 bits" in caplog.text


def test_without_transparency_white_shows_through_with_a_notice(written, caplog):
    photo = Photo(np.full((1, 3, 3), 55, np.uint8), np.array([[0, 102, 255]], np.uint8))
    assert load_photo(written(photo, ".bmp")).pixels[0, :, 0].tolist() == [255, 175, 55]
    assert "no transparency" in caplog.text


def test_jpeg_has_full_chroma_and_fine_steps(written, rgb):
    with Image.open(written(Photo(rgb), ".jpg")) as image:
        assert JpegImagePlugin.get_sampling(image) == 0
        assert max(image.quantization[0]) <= 12


def test_a_picture_too_wide_for_the_format_says_which_holds_it(written):
    with pytest.raises(FileError, match=r"16383 pixels a side\. Use \.tif"):
        written(Photo(np.zeros((1, 20000), np.uint8)), ".webp")


@pytest.mark.parametrize("source", [".jpg", ".png", ".tif"])
@pytest.mark.parametrize("suffix", TAGGED)
def test_what_describes_the_picture_is_kept_and_what_is_stale_is_not(scan, written, source, suffix):
    path = written(scan(source), suffix)
    with Image.open(path) as image:
        exif = image.getexif()
        camera, place = exif.get_ifd(IFD.Exif), exif.get_ifd(IFD.GPSInfo)
        assert image.size == (40, 56)
        assert exif[Base.ImageDescription].encode("latin-1").decode() == CAPTION
        assert exif[Base.Copyright].encode("latin-1").decode() == "© Archive"
        assert exif[Base.XPTitle].decode("utf-16-le") == "Title"
        assert camera[Base.DateTimeOriginal] == "1950:06:01 12:00:00"
        assert place[GPS.GPSLatitude] == (48, 8, 0)
        assert b"Hochzeit &amp; Fest" in image.info["xmp"]
        dpi = image.info.get("dpi") or (exif[Base.XResolution], exif[Base.YResolution])
        assert tuple(map(float, dpi)) == pytest.approx((600, 300), abs=0.02)
        assert "sRGB" in ImageCms.getProfileDescription(io.BytesIO(image.info["icc_profile"]))
        assert Base.Orientation not in exif and Base.ExifImageWidth not in camera
        assert not exif.get_ifd(IFD.IFD1)
    assert b"private" not in path.read_bytes()


@pytest.mark.parametrize("suffix", TAGGED)
def test_the_file_records_each_thing_that_was_done(written, rgb, suffix):
    restored = load_photo(written(Photo(rgb), suffix, "restored"))
    with Image.open(written(restored, suffix)) as image:
        _, first, _, second = image.getexif()[Base.ImageHistory].splitlines()
        assert image.getexif()[Base.Software].startswith("colorize ")
    assert first.startswith("restored by colorize") and second.startswith("colorized by colorize")
    assert json.loads(second.partition(" with ")[2]) == {"lambda": 0.01, "criteria": ["a", "b"]}


@pytest.mark.parametrize("suffix", TAGGED)
def test_no_resolution_is_made_up(saved, written, rgb, suffix):
    exif = Image.Exif()
    exif[Base.Make] = "A scanner"
    assert load_photo(written(load_photo(saved("a.jpg", rgb, exif=exif)), suffix)).metadata.dpi is None


def test_a_tiff_beyond_the_classic_size_keeps_its_exif(scan, written, monkeypatch):
    monkeypatch.setattr("colorize.imagefile.tiff._LARGEST_CLASSIC", 0)
    with tifffile.TiffFile(written(scan(".jpg"), ".tif")) as tiff:
        assert tiff.is_bigtiff
        assert tiff.pages.first.tags["ExifTag"].value["DateTimeOriginal"] == "1950:06:01 12:00:00"


def test_png_text_is_kept_and_becomes_exif(saved, written, rgb):
    text = PngInfo()
    text.add_itxt("Description", CAPTION)
    text.add_text("File", "/private/scan.png")
    photo = load_photo(saved("a.png", rgb, pnginfo=text))
    with Image.open(written(photo, ".png")) as image:
        assert image.info["Description"] == CAPTION and "File" not in image.info
    with tifffile.TiffFile(written(photo, ".tif")) as tiff:
        assert tiff.pages.first.description == CAPTION


def test_an_iptc_caption_becomes_exif(saved_tiff, written, rgb):
    record = b"\x1c\x02\x78\x00\x07A ferry"
    photo = load_photo(saved_tiff(rgb, extratags=[(Base.IPTCNAA, 7, len(record), record, True)]))
    with Image.open(written(photo, ".jpg")) as image:
        assert image.getexif()[Base.ImageDescription] == "A ferry"


@pytest.mark.parametrize("suffix", TAGGED)
@pytest.mark.parametrize(
    ("tag", "kind", "value"),
    [
        (Base.XPTitle, 2, "five"),
        (Base.Artist, 3, 7),
        (Base.ImageHistory, 3, 7),
        (Base.XResolution, 2, "fine"),
        (Base.Make, 2, ""),
    ],
)
def test_a_tag_of_the_wrong_type_does_not_stop_the_writing(
    saved_tiff, written, rgb, suffix, tag, kind, value
):
    photo = load_photo(
        saved_tiff(rgb, description="A ferry", metadata=None, extratags=[(tag, kind, 1, value, True)])
    )
    assert b"A ferry" in load_photo(written(photo, suffix)).metadata.exif


def test_metadata_too_long_for_jpeg_is_left_out_with_a_notice(written, rgb, caplog):
    photo = Photo(rgb, metadata=Metadata((300, 300), text=(("Description", "long " * 20000),)))
    assert load_photo(written(photo, ".jpg")).metadata.dpi == (300, 300)
    assert "no room for the metadata" in caplog.text


def test_the_profile_does_not_carry_the_time_of_writing(written, rgb):
    with Image.open(written(Photo(rgb), ".png")) as image:
        assert int.from_bytes(image.info["icc_profile"][24:26]) == 2000


@pytest.mark.parametrize("suffix", WRITE_SUFFIXES)
def test_the_last_settings_are_read_back_from_a_deep_photo_with_alpha(tmp_path, suffix):
    pixels, path = np.full((8, 8, 3), 999, np.uint16), tmp_path / f"a{suffix}"
    write_photo(path, Photo(pixels, pixels[..., 0].copy()), "restored", {"denoise": 3})
    assert recorded_settings(path) == {"denoise": 3}
    write_photo(path, load_photo(path), "colorized", {"seed": 1})
    assert recorded_settings(path) == {"seed": 1}
