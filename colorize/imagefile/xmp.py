"""XMP, where catalogues and photo managers keep captions, keywords, rights and their own fields."""

import io
import re
from collections.abc import Iterable, Sequence
from typing import Literal
from xml.etree.ElementTree import Element, SubElement, iterparse, tostring

NAMESPACES = {
    "rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
    "xml": "http://www.w3.org/XML/1998/namespace",
    "dc": "http://purl.org/dc/elements/1.1/",
    "xmp": "http://ns.adobe.com/xap/1.0/",
    "xmpMM": "http://ns.adobe.com/xap/1.0/mm/",
    "stRef": "http://ns.adobe.com/xap/1.0/sType/ResourceRef#",
    "stEvt": "http://ns.adobe.com/xap/1.0/sType/ResourceEvent#",
    "stArea": "http://ns.adobe.com/xmp/sType/Area#",
    "stDim": "http://ns.adobe.com/xap/1.0/sType/Dimensions#",
    "exif": "http://ns.adobe.com/exif/1.0/",
    "exifEX": "http://cipa.jp/exif/1.0/",
    "tiff": "http://ns.adobe.com/tiff/1.0/",
    "pdf": "http://ns.adobe.com/pdf/1.3/",
    "photoshop": "http://ns.adobe.com/photoshop/1.0/",
    "Iptc4xmpCore": "http://iptc.org/std/Iptc4xmpCore/1.0/xmlns/",
    "Iptc4xmpExt": "http://iptc.org/std/Iptc4xmpExt/2008-02-29/",
    "mwg-rs": "http://www.metadataworkinggroup.com/schemas/regions/",
    "MP": "http://ns.microsoft.com/photo/1.2/",
    "MPReg": "http://ns.microsoft.com/photo/1.2/t/Region#",
    "colorize": "urn:exemplar-colorize:1/",
}
# A property is one text, a list in no order or in order, or one text in several languages.
Kind = Literal["Text", "Bag", "Seq", "Alt"]

# Everything is kept but what describes the old file or its pixels. First, the beginnings of whole schemas:
# raw development, thumbnails, gain and depth maps, panoramas, file containers, PDF/A and signatures.
_STALE_SCHEMAS = (
    *("http://ns.adobe.com/camera-raw", "http://darktable.sf.net/", "http://ns.adobe.com/exif/1.0/aux/"),
    *("http://ns.adobe.com/xap/1.0/g/", "http://ns.adobe.com/xap/1.0/t/pg/", "http://ns.adobe.com/xmp/note/"),
    *("http://ns.adobe.com/hdr-", "http://ns.google.com/photos/", "http://ns.apple.com/HDRGainMap/"),
    *("http://ns.apple.com/pixeldatainfo/", "http://ns.apple.com/adjustment-settings/"),
    *("http://www.gimp.org/xmp/", "http://www.aiim.org/pdf", "http://www.npes.org/pdfx/"),
)
_STALE = {
    "dc": "format",
    "xmp": "Thumbnails PageInfo CreatorTool MetadataDate",
    "xmpMM": "Ingredients Pantry Manifest Versions LastURL RenditionOf RenditionClass RenditionParams",
    "photoshop": "ColorMode ICCProfile History DocumentAncestors LegacyIPTCDigest EmbeddedXMPDigest",
    "pdf": "PDFVersion Producer Trapped",
    "exifEX": "Gamma BodySerialNumber LensSerialNumber InteroperabilityIndex",
    "exif": "PixelXDimension PixelYDimension ColorSpace ComponentsConfiguration CompressedBitsPerPixel "
    "SubjectArea SubjectLocation MakerNote NativeDigest",
    "tiff": "Orientation ImageWidth ImageLength ImageHeight BitsPerSample Compression SamplesPerPixel "
    "PhotometricInterpretation PlanarConfiguration XResolution YResolution ResolutionUnit TransferFunction "
    "WhitePoint PrimaryChromaticities ReferenceBlackWhite YCbCrSubSampling YCbCrPositioning "
    "YCbCrCoefficients Software NativeDigest",
}
_STALE_NAMES = (
    *(f"{{{schema}" for schema in _STALE_SCHEMAS),
    *(f"{{{NAMESPACES[prefix]}}}{name}" for prefix, names in _STALE.items() for name in names.split()),
    f"{{{NAMESPACES['rdf']}}}",
    f"{{{NAMESPACES['xml']}}}",
)
_POSITION = re.compile(r"^gps|latitude|longt?itude|altitude|coordinates|^(lat|lon|long|lng)$", re.IGNORECASE)
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_WRAPPER = (
    '<?xpacket begin="\ufeff" id="W5M0MpCehiHzreSzNTczkc9d"?>'
    '<x:xmpmeta xmlns:x="adobe:ns:meta/">{}</x:xmpmeta><?xpacket end="w"?>'
)


def tag(name: str) -> str:
    """Return ElementTree's form of a name such as "dc:title"."""
    prefix, _, local = name.partition(":")
    return f"{{{NAMESPACES[prefix]}}}{local}"


def field(structure: Element, name: str) -> str:
    """Return a field of a structure, at any depth. It may be written as an element or as an attribute."""
    for element in structure.iter():
        if (text := element.text if element.tag == tag(name) else element.get(tag(name))) is not None:
            return text
    return ""


class Packet:
    """The properties of an XMP packet, under names such as "dc:title". Each is a child of `properties`."""

    def __init__(self, packet: bytes = b"") -> None:
        self.properties = Element(tag("rdf:Description"), {tag("rdf:about"): ""})
        self._prefixes = {namespace: prefix for prefix, namespace in NAMESPACES.items()}
        self.merge(packet)

    def merge(self, packet: bytes) -> None:
        """Take the packet's properties that are new and not stale. Raise a ValueError if it is not XML."""
        if not (packet := packet.strip(b"\0 \r\n")):
            return
        for description in self._parse(packet):
            found = list(description)
            for name, text in description.items():
                found.append(element := Element(name))
                element.text = text
            known = {element.tag for element in self.properties}
            self.properties.extend(
                element
                for element in found
                if element.tag[0] == "{"
                and element.tag not in known
                and not element.tag.startswith(_STALE_NAMES)
            )

    def find(self, name: str) -> Element | None:
        return self.properties.find(tag(name))

    def texts(self, name: str) -> list[str]:
        """Return a property's text, or those of its items."""
        return [element.text for element in self.items(name) if element.text and element.text.strip()]

    def items(self, name: str) -> list[Element]:
        """Return the elements that hold a property's texts."""
        if (element := self.find(name)) is None:
            return []
        return element.findall(f"*/{tag('rdf:li')}") if len(element) else [element]

    def pop(self, name: str) -> list[str]:
        """Remove a property, and return its texts."""
        texts = self.texts(name)
        if (element := self.find(name)) is not None:
            self.properties.remove(element)
        return texts

    def add(self, name: str, kind: Kind, texts: Iterable[str]) -> None:
        """Give a property these texts if it has none. A bag gets those that it lacks."""
        known = self.texts(name)
        new = [text for text in dict.fromkeys(texts) if text and text not in known]
        if not new or (known and kind != "Bag"):
            return
        self.pop(name)
        element = SubElement(self.properties, tag(name))
        if kind == "Text":
            element.text = "; ".join(new)
        elif kind == "Alt":
            _add_list(element, kind, ["\n".join(new)])[0][0].set(tag("xml:lang"), "x-default")
        else:
            _add_list(element, kind, [*known, *new])

    def add_event(self, **fields: str) -> None:
        """Append an event, with these fields of XMP's ResourceEvent, to the history."""
        events = self.properties.find(f"{tag('xmpMM:History')}/{tag('rdf:Seq')}")
        if events is None:
            self.pop("xmpMM:History")
            events = SubElement(SubElement(self.properties, tag("xmpMM:History")), tag("rdf:Seq"))
        _add_structure(events, "rdf:li", {f"stEvt:{name}": text for name, text in fields.items()})

    def derive(self, other_ids: Sequence[str]) -> None:
        """Move the file's unique IDs to "derived from", as they must not name a second file.

        A file with no ID of its own, such as an earlier output, passes on the IDs that it was derived from.
        """
        names = ("xmpMM:DocumentID", "Iptc4xmpExt:DigImageGUID", "exif:ImageUniqueID", "exifEX:ImageUniqueID")
        ids = list(dict.fromkeys([*(text for name in names for text in self.pop(name)), *other_ids]))
        instance, version = ("".join(self.pop(f"xmpMM:{name}")) for name in ("InstanceID", "VersionID"))
        original = "".join(self.texts("xmpMM:OriginalDocumentID"))
        if (earlier := self.find("xmpMM:DerivedFrom")) is not None:
            self.properties.remove(earlier)
            if not (ids or instance):
                ids = [field(earlier, "stRef:documentID")]
                ids += [
                    text
                    for item in earlier.iter(tag("rdf:li"))
                    if (text := item.text or "") and not is_path(text)
                ]
                instance, version, original = (
                    field(earlier, f"stRef:{name}ID") for name in ("instance", "version", "originalDocument")
                )
        if any(ids) or instance:
            fields = {"documentID": "".join(ids[:1]), "instanceID": instance, "versionID": version}
            fields["originalDocumentID"] = original
            source = _add_structure(
                self.properties, "xmpMM:DerivedFrom", {f"stRef:{name}": text for name, text in fields.items()}
            )
            if ids[1:]:
                _add_list(SubElement(source, tag("stRef:alternatePaths")), "Seq", ids[1:])

    def drop_position(self) -> None:
        """Remove every coordinate, in any schema, however deep in a structure."""
        for element in list(self.properties.iter()):
            element[:] = [child for child in element if not is_position(child.tag)]
            element.attrib = {name: value for name, value in element.items() if not is_position(name)}

    def drop_folders(self) -> None:
        """Cut each text that is a file's path down to the file's name."""
        for element in self.properties.iter():
            element.text = element.text and without_folders(element.text)
            element.attrib = {name: without_folders(value) for name, value in element.items()}

    def encode(self) -> bytes:
        """Return the packet, with each schema under the prefix that it had; nothing if it is empty."""
        if len(self.properties) == 0:
            return b""
        used = {"xmlns:rdf": NAMESPACES["rdf"]}

        def prefixed(name: str) -> str:
            namespace, _, local = name[1:].rpartition("}")
            if not namespace:
                return name
            if (prefix := self._prefixes[namespace]) != "xml":
                used[f"xmlns:{prefix}"] = namespace
            return f"{prefix}:{local}"

        def copy(element: Element) -> Element:
            new = Element(prefixed(element.tag), {prefixed(name): text for name, text in element.items()})
            new.text = None if len(element) else element.text
            new.extend([copy(child) for child in element])
            return new

        description = copy(self.properties)
        root = Element("rdf:RDF", used)
        root.append(description)
        return _WRAPPER.format(_NOT_XML.sub("", tostring(root, "unicode"))).encode()

    def _parse(self, packet: bytes) -> list[Element]:
        """Return the packet's descriptions, and note its prefixes. ExifTool names unknown schemas by them."""
        text = _NOT_XML.sub("", decode_text(packet))
        if "<!DOCTYPE" in text:  # XMP has none, and entities can expand without bound
            raise ValueError("it has a document type")
        descriptions: list[Element] = []
        try:
            for event, item in iterparse(io.StringIO(text), ("start-ns", "end")):
                if event == "start-ns":
                    prefix, namespace = item
                    free = prefix and prefix not in self._prefixes.values()
                    self._prefixes.setdefault(
                        namespace, prefix if free else f"{prefix}_{len(self._prefixes)}"
                    )
                elif item.tag == tag("rdf:RDF"):
                    descriptions += item
        except SyntaxError as error:
            if not descriptions:  # otherwise it is only the padding that is wrong
                raise ValueError(str(error)) from error
        return descriptions


def decode_text(raw: bytes) -> str:
    """Read text that does not state its encoding: UTF-8 if it can be, and otherwise Western European."""
    for encoding in ("utf-8-sig", "cp1252"):
        try:
            return raw.decode(encoding).rstrip("\0")
        except UnicodeDecodeError:
            continue
    return raw.decode("latin-1").rstrip("\0")


def is_position(name: str) -> bool:
    """Whether a field of this name holds a coordinate."""
    return bool(_POSITION.search(name.rpartition("}")[2]))


def is_path(text: str) -> bool:
    """Whether the text is the whole path of a file, which tells of someone's computer and not of a photo."""
    return bool(re.fullmatch(r"(/|[A-Za-z]:[/\\]|\\\\|file:).*\.[A-Za-z]\w{1,3}", text))


def without_folders(text: str) -> str:
    return re.split(r"[/\\]", text)[-1] if is_path(text) else text


def _add_list(parent: Element, kind: Kind, texts: Iterable[str]) -> Element:
    items = SubElement(parent, tag(f"rdf:{kind}"))
    for text in texts:
        SubElement(items, tag("rdf:li")).text = text
    return parent


def _add_structure(parent: Element, name: str, fields: dict[str, str]) -> Element:
    structure = SubElement(parent, tag(name), {tag("rdf:parseType"): "Resource"})
    for key, text in fields.items():
        if text:
            SubElement(structure, tag(key)).text = text
    return structure
