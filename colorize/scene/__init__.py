"""What is matched: each print on the target, and the references, at the working size; and the way back."""

from colorize.scene.preparing import prepare, read_images
from colorize.scene.recombining import on_page, recombine
from colorize.scene.references import References, Source, is_empty, read_references
from colorize.scene.scene import Place, Reference, Scene

__all__ = [
    "Place",
    "Reference",
    "References",
    "Scene",
    "Source",
    "is_empty",
    "on_page",
    "prepare",
    "read_images",
    "read_references",
    "recombine",
]
