"""Read and write photos: depth, orientation, profiles, alpha and metadata.

A decoder turns a file into a `Raster`, the samples as they are stored; `develop` turns any raster into
a `Photo`, which is upright sRGB. docs/formats.md says what is read and what is kept.
"""

from colorize.imagefile.atomic import atomic_write, check_writable, explained, file_identity
from colorize.imagefile.label import check_label, draw_label, with_label, without_label
from colorize.imagefile.listing import (
    READ_SUFFIXES,
    images_among,
    is_passed_over,
    list_files,
    list_images,
    name_passed_over,
)
from colorize.imagefile.metadata import Metadata
from colorize.imagefile.photo import Photo
from colorize.imagefile.provenance import provenance_line, provenance_xmp, settings_in
from colorize.imagefile.read import ImageLike, check_readable, count_pages, load_photo
from colorize.imagefile.write import (
    WRITE_SUFFIXES,
    check_output,
    encoded_photo,
    recorded_settings,
    write_photo,
)

__all__ = [
    "READ_SUFFIXES",
    "WRITE_SUFFIXES",
    "ImageLike",
    "Metadata",
    "Photo",
    "atomic_write",
    "check_label",
    "check_output",
    "check_readable",
    "check_writable",
    "count_pages",
    "draw_label",
    "encoded_photo",
    "explained",
    "file_identity",
    "images_among",
    "is_passed_over",
    "list_files",
    "list_images",
    "load_photo",
    "name_passed_over",
    "provenance_line",
    "provenance_xmp",
    "recorded_settings",
    "settings_in",
    "with_label",
    "without_label",
    "write_photo",
]
