"""Self-contained HTML pages: one that explains a result, and a gallery of a batch.

Importing the package, and making thumbnails, need neither the [report] extra nor Numba.
"""

from colorize.report.gallery import GalleryEntry, write_gallery
from colorize.report.html import require_report, write_report
from colorize.report.previews import thumbnail, thumbnail_of_file, thumbnail_of_photo

__all__ = [
    "GalleryEntry",
    "require_report",
    "thumbnail",
    "thumbnail_of_file",
    "thumbnail_of_photo",
    "write_gallery",
    "write_report",
]
