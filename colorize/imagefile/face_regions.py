"""The named faces in an XMP packet. They are placed on the picture, so they move with it."""

from collections.abc import Callable
from contextlib import suppress
from xml.etree.ElementTree import Element

from colorize.imagefile.xmp import Packet, field, tag

# A region's centre, width and height, as shares of the picture's sides.
Area = tuple[float, float, float, float]
Placement = Callable[[Area], Area]

_PROPERTIES = ("mwg-rs:Regions", "MP:RegionInfo")
_AREA = ("stArea:x", "stArea:y", "stArea:w", "stArea:h")
_SIZE = ("stDim:w", "stDim:h")
_RECTANGLE = "MPReg:Rectangle"  # its first two numbers are its top left corner


def turn_upright(packet: Packet, orientation: int) -> None:
    """Undo the EXIF orientation in every region."""
    if orientation == 1:
        return

    def turn(area: Area) -> Area:
        x, y, width, height = area
        if orientation >= 5:
            x, y, width, height = y, x, height, width
        return (
            1 - x if orientation in (2, 3, 6, 7) else x,
            1 - y if orientation in (3, 4, 7, 8) else y,
            width,
            height,
        )

    for _, region in _regions(packet):
        _move(region, turn)
    if orientation >= 5 and (regions := packet.find(_PROPERTIES[0])) is not None:
        _set(regions, dict(zip(_SIZE, [field(regions, name) for name in reversed(_SIZE)], strict=True)))


def crop(packet: Packet, place: Placement, size: tuple[int, int]) -> None:
    """Move each region to its `place` on a part of the picture, of `size` (width, height), or remove it."""
    packet.pop("Iptc4xmpExt:ImageRegion")  # polygons and circles, in any unit
    for regions, region in _regions(packet):
        if (area := _move(region, place)) and not (0 <= area[0] <= 1 and 0 <= area[1] <= 1):
            regions.remove(region)
    if (whole := packet.find(_PROPERTIES[0])) is not None:
        _set(whole, dict(zip(_SIZE, map(str, size), strict=True)))


def _regions(packet: Packet) -> list[tuple[Element, Element]]:
    """Return each region, after the list that holds it."""
    found = (packet.find(name) for name in _PROPERTIES)
    return [
        (parent, region)
        for regions in found
        if regions is not None
        for parent in regions.iter()
        for region in parent.findall(tag("rdf:li"))
    ]


def _move(region: Element, place: Placement) -> Area | None:
    """Move a region of either schema, and return where it then lies. A point has no width and height."""
    with suppress(ValueError):
        if rectangle := field(region, _RECTANGLE):
            left, top, width, height = map(float, rectangle.split(","))
            x, y, width, height = area = place((left + width / 2, top + height / 2, width, height))
            box = (x - width / 2, y - height / 2, width, height)
            _set(region, {_RECTANGLE: ", ".join(f"{number:.6f}" for number in box)})
        else:
            width, height = (float(field(region, name) or 0) for name in _AREA[2:])
            area = place((float(field(region, _AREA[0])), float(field(region, _AREA[1])), width, height))
            _set(region, {name: f"{number:.6f}" for name, number in zip(_AREA, area, strict=True)})
        return area
    return None


def _set(structure: Element, fields: dict[str, str]) -> None:
    """Change those of the fields that are there, as elements or as attributes."""
    values = {tag(name): text for name, text in fields.items()}
    for element in structure.iter():
        element.text = values.get(element.tag, element.text)
        element.attrib = {name: values.get(name, text) for name, text in element.items()}
