"""What an output records of how it was made: the settings, the shipped weights and the inputs."""

import hashlib
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from colorize.settings import Settings

DIGITS = 16  # of each digest


def provenance_of(settings: Settings, inputs: Mapping[str, str | None] | None = None) -> dict[str, Any]:
    """Return what a photo or a film records. `inputs` are the fingerprints of its files, if it had any."""
    made = {"preset": settings.preset_name, **settings.picture_settings(), "weights": weights_digest()}
    return made | {"inputs": inputs} if inputs else made


@cache
def weights_digest(package: Path = Path(__file__).parent) -> str:
    """Return one digest of every file in the package's weights/ folders. It changes when any of them does."""
    digest = hashlib.sha256()
    # A file manager leaves hidden files, which must not make two installations differ.
    files = (file for file in package.glob("**/weights/**/[!.]*") if file.is_file())
    for name in sorted(file.relative_to(package).as_posix() for file in files):
        with (package / name).open("rb") as file:
            digest.update(name.encode() + hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()[:DIGITS]
