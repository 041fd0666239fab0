"""Metadata that ExifTool wrote, as ExifTool reads it back from each output."""

import json
import os
import shutil
import subprocess

import numpy as np
import pytest
from PIL import Image
from PIL.PngImagePlugin import PngInfo

from colorize.imagefile import load_photo, write_photo

pytestmark = pytest.mark.skipif(
    not shutil.which("exiftool") and not os.environ.get("CI"), reason="ExifTool is not installed"
)

SUFFIXES = [".png", ".jpg", ".tif", ".webp", ".avif"]
FACE = "{Area={X=0.25,Y=0.125,W=0.25,H=0.125,Unit=normalized},Name=Oma,Type=Face}"
WRITTEN = {
    "ExifIFD:UserComment": "Großmutter, 東京",
    "GPS:GPSLatitude": 48.125,
    "GPS:GPSLatitudeRef": "N",
    "XMP-exif:GPSLongitude": 11.5,
    "XMP-exif:DateTimeOriginal": "1950:06:01 12:00:00",
    "XMP-xmp:ModifyDate": "2001:02:03 04:05:06",
}
ALSO = [
    "-IPTC:CodedCharacterSet=UTF8",
    "-IPTC:Keywords=Fähre",
    "-IPTC:Keywords=R&D <1950>",
    "-IPTC:Keywords=both",
    "-XMP-dc:Subject=both",
    "-IPTC:City=München",
    "-IPTC:DateCreated=1950:06:00",
    "-XMP-iptcExt:LocationShown={City=Ulm,GPSLatitude=48.4}",
    f"-XMP-mwg-rs:RegionInfo={{AppliedToDimensions={{W=32,H=16,Unit=pixel}},RegionList=[{FACE}]}}",
    "-XMP-MP:RegionInfoMP={Regions=[{PersonDisplayName=Oma,Rectangle=0.125|, 0.0625|, 0.25|, 0.125}]}",
]


def exiftool(*arguments):
    lines = "\n".join(map(str, arguments)).encode()  # Windows would garble them on the command line
    return subprocess.run(["exiftool", "-@", "-"], input=lines, capture_output=True, check=True).stdout


def read_back(*paths):
    return json.loads(exiftool("-json", "-n", "-a", "-G1", "-validate", "-warning", "-all", *paths))


def tagged(folder, suffix, *more):
    """Return a black scan, whose face is white."""
    pixels = np.zeros((16, 32, 3), np.uint8)
    pixels[1:3, 4:12] = 255
    Image.fromarray(pixels).save(path := folder / f"scan{suffix}")
    exiftool("-n", *(f"-{tag}={value}" for tag, value in WRITTEN.items()), *ALSO, *more, path)
    return path


def outputs(scan, **settings):
    paths = [scan.with_name(f"out{suffix}") for suffix in SUFFIXES]
    for path in paths:
        write_photo(path, load_photo(scan), "colorized", settings)
    return paths


@pytest.mark.parametrize("suffix", [".jpg", ".png", ".tif"])
def test_dates_places_faces_keywords_and_comments_are_kept(tmp_path, suffix):
    for tags in read_back(*outputs(tagged(tmp_path, suffix))):
        assert {tag: tags.get(tag) for tag in WRITTEN} == WRITTEN
        assert tags["XMP-dc:Subject"] == ["both", "Fähre", "R&D <1950>"]
        assert (tags["XMP-photoshop:City"], tags["XMP-photoshop:DateCreated"]) == ("München", "1950:06")
        assert (tags["XMP-mwg-rs:RegionName"], tags["XMP-mwg-rs:RegionAreaX"]) == ("Oma", 0.25)
        assert tags["XMP-iptcExt:LocationShownGPSLatitude"] == 48.4
        assert "Non-standard format" not in str(tags)


def test_the_comment_has_the_type_that_exif_prescribes(tmp_path):
    said = exiftool("-v2", *outputs(tagged(tmp_path, ".jpg"))).decode(errors="replace")
    assert [line.count("undef[") for line in said.splitlines() if "Tag 0x9286" in line] == [1] * 5


def test_drop_gps_leaves_no_position_and_all_the_rest(tmp_path):
    paths = outputs(tagged(tmp_path, ".jpg"), drop_gps=True)
    for path, tags in zip(paths, read_back(*paths), strict=True):
        assert [tag for tag in tags if "GPS" in tag] == [] and b"GPS" not in path.read_bytes()
        assert tags["XMP-iptcExt:LocationShownCity"] == "Ulm"
        assert tags["ExifIFD:UserComment"] == WRITTEN["ExifIFD:UserComment"]


@pytest.mark.parametrize("orientation", range(2, 9))
def test_a_face_turns_upright_with_the_picture(tmp_path, orientation):
    photo = load_photo(tagged(tmp_path, ".png", f"-IFD0:Orientation={orientation}"))
    write_photo(tmp_path / "out.png", photo, "colorized", {})
    (tags,) = read_back(tmp_path / "out.png")
    size = np.array(photo.pixels.shape[1::-1])
    white = np.argwhere(photo.pixels[..., 0].T)
    corner, extent = white.min(axis=0) / size, (np.ptp(white, axis=0) + 1) / size
    assert [tags[f"XMP-mwg-rs:RegionArea{field}"] for field in "XYWH"] == [*(corner + extent / 2), *extent]
    assert [tags[f"XMP-mwg-rs:RegionAppliedToDimensions{field}"] for field in "WH"] == list(size)
    assert list(map(float, tags["XMP-MP:RegionRectangle"].split(","))) == [*corner, *extent]


CATALOGUE = {
    "XMP-dc:Source": "Glass plate 12",
    "XMP-dc:Publisher": "Stadtarchiv Köln",
    "XMP-dc:Relation": "Album 3",
    "XMP-dc:Coverage": "Rhineland",
    "XMP-dc:Identifier": "ark:/12345/b7",
    "XMP-plus:LicensorName": "The archive",
    "XMP-iptcExt:ArtworkSourceInventoryNo": "INV 77/b",
    "XMP-xmpMM:PreservedFileName": "plate12.tif",
    "IFD0:DocumentName": "MS 12/3/4",
    "IFD0:PageName": "Rückseite",
    "IFD0:Rating": 4,
    "ExifIFD:OwnerName": "Jürgen",
}
RECORDS = {
    "IPTC:ObjectName": ("Die Fähre", "XMP-dc:Title"),
    "IPTC:SpecialInstructions": ("Not for sale", "XMP-photoshop:Instructions"),
    "IPTC:By-lineTitle": ("Town photographer", "XMP-photoshop:AuthorsPosition"),
    "IPTC:Writer-Editor": ("The cataloguer", "XMP-photoshop:CaptionWriter"),
}
VOCABULARY = "http://cv.iptc.org/newscodes/digitalsourcetype/"
SOURCE_TYPE = "XMP-iptcExt:DigitalSourceType"


def rewritten(scan, name="out.png", action="colorized", **settings):
    write_photo(path := scan.with_name(name), load_photo(scan), action, settings)
    return path


@pytest.mark.parametrize("suffix", [".jpg", ".png", ".tif"])
def test_a_catalogues_fields_are_kept_in_every_format(tmp_path, suffix):
    given = CATALOGUE | {tag: value for tag, (value, _) in RECORDS.items()} | {"IPTC:EditStatus": "Checked"}
    paths = outputs(tagged(tmp_path, suffix, *(f"-{tag}={value}" for tag, value in given.items())))
    for path, tags in zip(paths, read_back(*paths), strict=True):
        assert {tag: tags.get(tag) for tag in CATALOGUE} == CATALOGUE
        assert [tags[xmp] for _, xmp in RECORDS.values()] == [value for value, _ in RECORDS.values()]
        if path.suffix in (".webp", ".avif"):
            assert tags["XMP-colorize:OtherFields"] == "IPTC 2:7: Checked"
        else:
            assert {tag: tags.get(tag) for tag in given} == given
        assert "Non-standard format" not in str(tags)


def test_a_schema_of_ones_own_keeps_its_prefix_and_stale_ones_go(saved, rgb):
    packet = b"""<x:xmpmeta xmlns:x="adobe:ns:meta/">
    <rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
    <rdf:Description xmlns:town="urn:town/" xmlns:crs="http://ns.adobe.com/camera-raw-settings/1.0/"
      town:Shelf="B\xe4 7" town:Latitude="48.1" town:Master="C:\\scans\\b7.tif" crs:Exposure2012="+1"/>
    </rdf:RDF></x:xmpmeta>"""
    (tags,) = read_back(rewritten(saved("a.jpg", rgb, xmp=packet), drop_gps=True))
    own = {tag: value for tag, value in tags.items() if tag.startswith(("XMP-town", "XMP-crs"))}
    assert own == {"XMP-town:Shelf": "Bä 7", "XMP-town:Master": "b7.tif"}


def test_any_png_text_is_kept(saved, rgb):
    text = PngInfo()
    text.add_text("Shelfmark", "B 7")
    text.add_text("date:modify", "2020-01-01")
    as_png, *others = read_back(*outputs(saved("a.png", rgb, pnginfo=text)))
    assert as_png["PNG:Shelfmark"] == "B 7"
    assert [tags["XMP-colorize:OtherFields"] for tags in others] == ["Shelfmark: B 7"] * 4


def test_the_masters_unique_ids_move_to_derived_from_and_stay_there(tmp_path):
    ids = {"DocumentID": "did:1", "InstanceID": "iid:2", "OriginalDocumentID": "did:0"}
    more = [f"-XMP-xmpMM:{tag}={value}" for tag, value in ids.items()]
    first = rewritten(tagged(tmp_path, ".tif", *more, f"-ExifIFD:ImageUniqueID={'ab' * 16}"))
    for tags in read_back(first, rewritten(first, "again.jpg")):
        assert {tag: tags[f"XMP-xmpMM:DerivedFrom{tag}"] for tag in ids} == ids
        assert tags["XMP-xmpMM:DerivedFromAlternatePaths"] == "ab" * 16
        assert not [tag for tag in tags if tag.endswith((":DocumentID", ":InstanceID", ":ImageUniqueID"))]


@pytest.mark.parametrize(
    ("criteria", "kind"),
    [(["semantic"], "compositeWithTrainedAlgorithmicMedia"), (["shapes"], "algorithmicallyEnhanced")],
)
def test_every_format_says_that_it_was_colorized(saved, rgb, criteria, kind):
    scan = saved("a.png", rgb)
    paths = [*outputs(scan, criteria=criteria), rewritten(scan, "out.bmp", criteria=criteria)]
    for tags in json.loads(exiftool("-json", "-G1", "-scanForXMP", *paths)):
        assert tags[SOURCE_TYPE] == VOCABULARY + kind
        assert "colours are guesses" in tags["XMP-xmpMM:HistoryParameters"]
        assert "colours are guesses" in tags.get("IFD0:ImageHistory", "") or tags["File:FileType"] == "BMP"


def test_a_later_step_does_not_hide_that_a_model_ran(tmp_path):
    master = tagged(tmp_path, ".jpg", f"-{SOURCE_TYPE}={VOCABULARY}print")
    coloured = rewritten(master, criteria=["semantic"])
    (tags,) = read_back(rewritten(coloured, "restored.png", "restored"))
    assert tags[SOURCE_TYPE].endswith("/compositeWithTrainedAlgorithmicMedia")
    assert tags["XMP-colorize:OtherFields"].endswith("/print")
    assert len(tags["XMP-xmpMM:HistoryAction"]) == 2


@pytest.mark.parametrize("place", ["IFD0:ImageDescription", "XMP-dc:Description", "IPTC:Caption-Abstract"])
def test_a_note_follows_the_caption_wherever_that_was_and_only_once(tmp_path, place):
    note = "Koloriert <2026> & geprüft"
    first = rewritten(tagged(tmp_path, ".jpg", f"-{place}=Die Fähre"), "out.tif", note=note)
    for tags in read_back(first, rewritten(first, "again.jpg", note=note)):
        captions = {tags["IFD0:ImageDescription"], tags["XMP-dc:Description"], tags["IPTC:Caption-Abstract"]}
        assert captions == {f"Die Fähre\n{note}"}


def test_xmp_too_long_for_one_jpeg_segment_is_read_and_never_displaces_the_label(tmp_path, caplog):
    scan = tagged(tmp_path, ".jpg", f"-XMP-dc:Source={'long ' * 20000}end")
    as_png, as_jpeg = read_back(rewritten(scan), rewritten(scan, "out.jpg"))
    assert as_png["XMP-dc:Source"].endswith("long end")
    assert SOURCE_TYPE in as_jpeg and as_jpeg["IPTC:City"] == "München"
    assert "no room for the XMP" in caplog.text


def test_damaged_xmp_is_named(saved, rgb, caplog):
    assert load_photo(saved("a.jpg", rgb, xmp=b"<x:xmpmeta><rdf")).metadata.xmp == b""
    assert "a.jpg has damaged XMP" in caplog.text


def test_a_later_page_has_the_documents_fields_but_not_the_first_pages_faces(saved, rgb):
    scan = saved("book.tif", rgb, save_all=True, append_images=[Image.fromarray(rgb)])
    exiftool("-IFD0:Artist=Jo", *ALSO, scan)
    first, second = (load_photo(scan, page=page).metadata for page in (1, 2))
    assert b"Oma" in first.xmp and b"Oma" not in second.xmp
    assert b"Ulm" in second.xmp and b"Jo" in second.exif
