"""Scanners' PDFs, made here by pypdf and by Pillow, and compared with what PDFium shows."""

import io
import zlib

import numpy as np
import pypdfium2
import pytest
from PIL import Image
from pypdf import PdfWriter
from pypdf.generic import DictionaryObject, NameObject, NumberObject, RectangleObject, StreamObject

from colorize.errors import FileError
from colorize.imagefile import count_pages, load_photo


def stream(data, **entries):
    made = StreamObject()
    made.set_data(data)
    for key, value in entries.items():
        made[NameObject(f"/{key}")] = (NameObject if isinstance(value, str) else NumberObject)(value)
    return made


def image_of(pixels, data=None, **entries):
    facts = {
        "Subtype": "/Image",
        "Width": pixels.shape[1],
        "Height": pixels.shape[0],
        "BitsPerComponent": 8 * pixels.itemsize,
        "ColorSpace": "/DeviceRGB" if pixels.ndim == 3 else "/DeviceGray",
        "Filter": "/FlateDecode",
    }
    return stream(data or zlib.compress(pixels.astype(f">u{pixels.itemsize}").tobytes()), **facts | entries)


def document(*placed, size=(56, 40), more=b""):
    """One page, with each (image, matrix) on it."""
    writer = PdfWriter()
    page = writer.add_blank_page(*size)
    images = {NameObject(f"/I{n}"): writer._add_object(image) for n, (image, _) in enumerate(placed)}
    page[NameObject("/Resources")] = DictionaryObject({NameObject("/XObject"): DictionaryObject(images)})
    drawing = " ".join(f"q {matrix} cm /I{n} Do Q" for n, (_, matrix) in enumerate(placed))
    page[NameObject("/Contents")] = writer._add_object(stream(drawing.encode() + more))
    return writer


def written(writer):
    writer.write(file := io.BytesIO())
    return file


WHOLE = "56 0 0 40 0 0"


@pytest.mark.parametrize("mode", ["L", "RGB", "1", "P"])
def test_each_page_has_its_own_pixels_and_resolution(saved, rgb, mode):
    pages = [Image.fromarray(each).convert(mode) for each in (rgb, rgb[:31, :17])]
    path = saved("scan.pdf", pages[0], save_all=True, append_images=pages[1:], resolution=300)
    assert count_pages(path) == 2
    for number, page in enumerate(pages, 1):
        photo = load_photo(path, page=number)
        assert photo.metadata.dpi == (300, 300)
        stored = Image.open(saved("page.png" if mode in "1P" else "page.jpg", page))  # as Pillow embeds it
        assert np.array_equal(photo.pixels, stored.convert("RGB" if photo.pixels.ndim == 3 else "L"))
    with pytest.raises(FileError, match="has 2 pages"):
        load_photo(path)


@pytest.mark.parametrize("grey", [False, True])
def test_sixteen_bits_are_kept(deep, grey):
    pixels = deep[..., 0] if grey else deep
    assert np.array_equal(load_photo(written(document((image_of(pixels), WHOLE)))).pixels, pixels)


@pytest.mark.parametrize("rotation", [0, 90, 180, 270])
@pytest.mark.parametrize("matrix", [WHOLE, "-56 0 0 40 56 0", "0 56 -40 0 40 0", "0 56 40 0 0 0"])
def test_it_is_turned_as_a_viewer_shows_it(rgb, gap, matrix, rotation):
    writer = document((image_of(rgb), matrix), size=(40, 56) if matrix[0] == "0" else (56, 40))
    writer.pages[0].rotate(rotation)
    shown = pypdfium2.PdfDocument(written(writer).getvalue())[0].render().to_pil().convert("RGB")
    assert gap(load_photo(written(writer)).pixels, np.asarray(shown)) <= 1


def test_strips_are_joined_without_the_pages_margin(rgb):
    strips = (image_of(rgb[:24]), "28 0 0 12 10 18"), (image_of(rgb[24:]), "28 0 0 8 10 10")
    photo = load_photo(written(document(*strips)))
    assert np.array_equal(photo.pixels, rgb) and photo.metadata.dpi == (144, 144)


def test_what_was_cropped_away_stays_away(rgb):
    writer = document((image_of(rgb), WHOLE))
    writer.pages[0].cropbox = RectangleObject((10, 0, 40, 30))
    assert np.array_equal(load_photo(written(writer)).pixels, rgb[10:, 10:40])


@pytest.mark.parametrize(("mode", "told"), [(3, False), (0, True)])
def test_visible_text_is_named_and_recognised_text_is_not(rgb, caplog, mode, told):
    writer = document((image_of(rgb), WHOLE), more=b" BT /F 9 Tf %d Tr 5 5 Td (Ulm) Tj ET" % mode)
    assert np.array_equal(load_photo(written(writer)).pixels, rgb)
    assert ("has text or marks" in caplog.text) == told


def test_the_documents_fields_are_kept(rgb):
    writer = document((image_of(rgb), WHOLE))
    writer.add_metadata({"/Title": "Die Fähre", "/Keywords": "ferry, river", "/Shelf": "B 7"})
    writer.xmp_metadata = (
        b'<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"><rdf:Description '
        b'xmlns:dc="http://purl.org/dc/elements/1.1/" dc:source="Plate 12" dc:format="application/pdf"/>'
        b"</rdf:RDF>"
    )
    metadata = load_photo(written(writer)).metadata
    assert all(text.encode() in metadata.xmp for text in ("Die Fähre", ">river<", "Plate 12"))
    assert ("Shelf", "B 7") in metadata.text and b"application/pdf" not in metadata.xmp


def test_an_encrypted_file_is_refused_unless_it_opens_without_a_password(rgb):
    locked, guarded = (document((image_of(rgb), WHOLE)) for _ in range(2))
    locked.encrypt("secret", algorithm="RC4-128")
    guarded.encrypt("", "owner", algorithm="RC4-128")
    assert np.array_equal(load_photo(written(guarded)).pixels, rgb)
    with pytest.raises(FileError, match="is encrypted"):
        load_photo(written(locked))


def test_damage_is_refused_and_not_shown_as_white(deep):
    pixels = np.uint8(deep)
    Image.fromarray(pixels).save(jpeg := io.BytesIO(), "JPEG")
    whole = written(document((image_of(pixels), WHOLE))).getvalue()
    for file in (
        io.BytesIO(whole[:-300]),
        io.BytesIO(b"%PDF-1.4\nnothing\n%%EOF"),
        written(document((image_of(pixels, zlib.compress(pixels.tobytes())[:3000]), WHOLE))),
        written(document((image_of(pixels, jpeg.getvalue()[:1200], Filter="/DCTDecode"), WHOLE))),
    ):
        with pytest.raises(FileError, match=r"is cut short|is damaged"):
            load_photo(file)


def test_a_page_with_no_scan_is_refused():
    with pytest.raises(FileError, match="holds no scanned picture"):
        load_photo(written(document()))


def test_too_many_pixels_are_refused_before_any_is_decoded(rgb):
    with pytest.raises(FileError, match="90000×90000"):
        load_photo(written(document((image_of(rgb, Width=90000, Height=90000), WHOLE))))
    far_apart = (image_of(rgb), ".01 0 0 .01 0 0"), (image_of(rgb), ".01 0 0 .01 55 39")
    with pytest.raises(FileError, match="megapixels"):
        load_photo(written(document(*far_apart)))


@pytest.mark.parametrize("name", ["book.pdf", "book.tif"])
def test_too_many_pages_are_refused_but_one_of_them_is_read(saved, monkeypatch, name):
    for module in ("read", "tiff"):
        monkeypatch.setattr(f"colorize.imagefile.{module}.MAX_PAGES", 3)
    first, *rest = (Image.new("L", (8 + number, 8)) for number in range(6))
    path = saved(name, first, save_all=True, append_images=rest)
    with pytest.raises(FileError, match="more than 3 pages"):
        count_pages(path)
    assert load_photo(path, page=6).pixels.shape == (8, 13)
