"""The backbone's 8-bit weights, made from the published file once and kept in the hub's assets cache.

They are a quarter of its size, so a later start reads and checks far less. If they are missing or damaged,
or cannot be kept, they are made again.
"""

import os
import zlib
from contextlib import suppress
from pathlib import Path

from colorize.model.backbone import GRAPH, Weights


def find(published: Path) -> Path | None:
    """Return the file that was made from this one as it is now, for this release's graph."""
    with suppress(OSError):
        return next(_folder().glob(f"{_stem(published)}-*.safetensors"), None)
    return None


def read(published: Path) -> Weights | None:
    """Return the kept weights, if they are there and whole."""
    from safetensors.numpy import load

    if path := find(published):
        with suppress(OSError):
            content = path.read_bytes()
            if path.stem.endswith(f"-{zlib.crc32(content):08x}"):
                return load(content)
    return None


def keep(published: Path, weights: Weights) -> None:
    """Write the weights atomically, in place of any older ones."""
    from safetensors.numpy import save

    content = save(dict(weights))
    with suppress(OSError):
        path = _folder() / f"{_stem(published)}-{zlib.crc32(content):08x}.safetensors"
        path.parent.mkdir(parents=True, exist_ok=True)
        for older in path.parent.glob("backbone-*"):
            older.unlink(missing_ok=True)
        unfinished = path.with_suffix(f".{os.getpid()}")
        try:
            unfinished.write_bytes(content)
            unfinished.replace(path)
        finally:
            unfinished.unlink(missing_ok=True)


def _folder() -> Path:
    from huggingface_hub import constants

    return Path(constants.HF_ASSETS_CACHE) / "colorize"


def _stem(published: Path) -> str:
    status = published.stat()
    state = f"{published.absolute()!a} {status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"
    return f"backbone-{zlib.crc32(state.encode() + GRAPH.read_bytes()):08x}"
