"""Cutting prints out of a page."""

import numpy as np
import pytest
from PIL import Image
from skimage import data

from colorize import Settings
from colorize.errors import ColorizeError
from colorize.imagefile import Metadata, Photo, load_photo
from colorize.imagefile.xmp import Packet, field
from colorize.scene.prints import Frame
from colorize.split import Splitter, cut_out, reading_order

NO_MODEL = Settings.preset("balanced")


@pytest.fixture(scope="module")
def prints():
    return [np.asarray(Image.fromarray(each()).resize((150, 150))) for each in (data.astronaut, data.coffee)]


def page_of(*prints):
    page = np.full((210, 30 + 180 * len(prints), 3), 235, np.uint8)
    for number, each in enumerate(prints):
        page[30:180, 30 + 180 * number : 180 + 180 * number] = each
    return page


def test_straight_prints_keep_their_pixels_depth_and_metadata(prints):
    low = np.uint16(77)
    page = Photo(
        page_of(*prints) * np.uint16(256) + low, metadata=Metadata((600, 600), text=(("Title", "A"),))
    )
    cutouts = Splitter(NO_MODEL).split(page)
    assert len(cutouts) == 2
    for cutout, true in zip(cutouts, prints, strict=True):
        assert np.array_equal(cutout.photo.pixels, true * np.uint16(256) + low)
        assert cutout.photo.metadata == page.metadata


def test_the_model_sets_prints_upright_and_leaves_what_has_no_up(prints):
    gravel = np.dstack([data.gravel()[:150, :150]] * 3)
    cutouts = Splitter().split(page_of(np.rot90(prints[0], -1), np.rot90(prints[0], 2), prints[0], gravel))
    assert [cutout.turns for cutout in cutouts] == [1, 2, 0, 0]
    assert all(np.array_equal(cutout.photo.pixels, prints[0]) for cutout in cutouts[:3])


def test_without_the_model_prints_are_cut_out_with_one_notice(prints, monkeypatch, caplog):
    def offline(*arguments):
        raise ColorizeError("no network")

    monkeypatch.setattr("colorize.split.resolve", offline)
    assert [cutout.turns for cutout in Splitter().split(page_of(*np.rot90(prints, 1, (1, 2))))] == [0, 0]
    assert caplog.text.count("not turned upright") == 1


@pytest.mark.parametrize("degrees", [-31, 4])
def test_straightening_samples_the_page_where_the_frame_lies(degrees):
    def ramp(x, y):
        return 1000 + 200 * x + 70 * y

    y, x = np.indices((200, 240)) + 0.5
    frame = Frame(120.3, 98.6, 100, 60, np.radians(degrees))
    down, across = np.indices((60, 100)) + 0.5
    straight = cut_out(Photo(ramp(x, y).astype(np.uint16)), frame).pixels
    assert abs(straight - ramp(*frame.on_page(across - 50, down - 30))).max() <= 1


def test_a_named_face_goes_with_its_print():
    faces = "".join(
        f'<rdf:li rdf:parseType="Resource"><rs:Name>{name}</rs:Name>'
        f'<rs:Area a:x="{x}" a:y="0.3" a:w="0.05" a:h="0.2"/></rdf:li>'
        for name, x in (("Oma", 0.1), ("Opa", 0.8))
    )
    packet = f"""<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"><rdf:Description
      xmlns:rs="http://www.metadataworkinggroup.com/schemas/regions/"
      xmlns:a="http://ns.adobe.com/xmp/sType/Area#"><rs:Regions rdf:parseType="Resource">
      <rs:RegionList><rdf:Bag>{faces}</rdf:Bag></rs:RegionList></rs:Regions></rdf:Description></rdf:RDF>"""
    pixels = np.zeros((100, 200), np.uint8)
    pixels[20:40, 15:25] = 255
    page = Photo(pixels, metadata=Metadata((300, 600), xmp=packet.encode()))
    photo = cut_out(page, Frame.between(10, 90, 0, 100), turns=1)
    assert b"Opa" not in photo.metadata.xmp and photo.metadata.dpi == (600, 300)
    white, size = np.argwhere(photo.pixels.T), photo.pixels.shape[::-1]
    area = [float(field(Packet(photo.metadata.xmp).properties, f"stArea:{name}")) for name in "xywh"]
    assert area == pytest.approx(
        [*((white.mean(axis=0) + 0.5) / size), *((np.ptp(white, axis=0) + 1) / size)]
    )


@pytest.mark.parametrize(
    "places",
    [
        [(100, 115, 80), (300, 95, 80), (500, 105, 80), (110, 300, 80), (290, 280, 80)],
        [(100, 200, 300), (300, 105, 80), (500, 95, 80), (300, 300, 80), (500, 290, 80)],
    ],
    ids=["uneven rows", "a tall print beside a grid"],
)
def test_the_order_is_that_of_reading(places):
    frames = [Frame(x, y, 150, height) for x, y, height in places]
    assert reading_order(frames[::-1]) == frames


def test_files_are_numbered_and_one_that_exists_is_kept(prints, tmp_path):
    Image.fromarray(page_of(*prints)).save(scan := tmp_path / "page.png")
    (tmp_path / "page-02.png").write_bytes(b"retouched")
    first, second = Splitter(NO_MODEL).split_file(scan, scan)
    assert first.name == "page-01.png" and np.array_equal(load_photo(first).pixels, prints[0])
    assert second.read_bytes() == b"retouched"


def test_a_page_with_no_print_is_named_and_copied_whole(prints, tmp_path, caplog):
    Image.fromarray(prints[0]).save(scan := tmp_path / "photo.jpg")
    (copy,) = Splitter(NO_MODEL).split_file(scan, tmp_path / "out/photo.jpg")
    assert copy.read_bytes() == scan.read_bytes() and "photo.jpg" in caplog.text
