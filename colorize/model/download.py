"""Finding, checking and if need be downloading the published weights of the backbone and the segmenter."""

import hashlib
import logging
import shutil
import tempfile
import threading
import time
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from colorize.errors import ColorizeError, FileError
from colorize.progress import OnProgress, no_progress

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Published:
    """A network's file on the Hugging Face hub, at one revision."""

    repository: str
    revision: str
    sha256: str
    size: int


MODEL, FILE = "facebook/dinov2-small", "model.safetensors"
BACKBONE = Published(
    MODEL,
    "ed25f3a31f01632728cabb09d1542f84ab7b0056",
    "ae1e99fcefd534ed978cdeb8326f08030c96e28b7a81ffcbc98a857c84d14be1",
    88_249_960,
)
SEGMENTER = Published(
    "facebook/sam2.1-hiera-tiny",
    "de431c4043854a71d8101e17995dfe596bf101a5",
    "48c14467e5cf9e51870511feb72c89688e82dd74523142c0538b663e193ac2a7",
    155_908_064,
)
# How long the hub may take to answer, in seconds: for a run that can do without it, and for one that cannot.
BRIEFLY, PATIENTLY = 5.0, 120.0
# A download that has not grown for so many seconds belongs to no running process.
_ABANDONED = 600


def cached_copy(model: Published = BACKBONE) -> Path | None:
    """Return the intact copy in the Hugging Face cache, under whichever revision it was fetched."""
    return next((copy for copy in copies(model) if is_intact(copy, model)), None)


def is_intact(path: Path, model: Published = BACKBONE) -> bool:
    """Tell whether this is the published file, bit for bit."""
    try:
        status = path.stat()
        return _sha256(path, status.st_size, status.st_mtime_ns, status.st_ctime_ns) == model.sha256
    except OSError:
        return False


@cache
def _sha256(path: Path, *state: int) -> str:
    """A process reads the file once, unless its `state` changes."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def fetch(
    patience: float = PATIENTLY, on_progress: OnProgress = no_progress, model: Published = BACKBONE
) -> Path:
    """Return the intact file, after downloading it if the cache has none.

    Raises:
        ColorizeError: with the cause alone, to which the caller adds the way out.
    """
    if copy := cached_copy(model):
        _remove_abandoned(model)
        return copy
    damaged = copies(model)
    try:
        _reach_hub(model, patience)
        _check_cache()
        again = "The copy on this computer is damaged. " if damaged else ""
        log.warning(
            "%sDownloading %s (%d MB, Apache-2.0) from huggingface.co. It is kept for later runs.",
            *(again, model.repository, model.size // 10**6),
        )
        path = _download(model, bool(damaged), on_progress)
    except ColorizeError:
        raise
    except Exception as error:  # the hub passes on the errors of whichever HTTP client it uses
        if isinstance(error, OSError) and error.errno and (error.filename or not _has_room(model)):
            raise _unwritable(error) from error
        state = "is damaged" if damaged else "is not on this computer"
        # A missing package says what it is for. Other messages are long, and may hold a proxy's password.
        cause = str(error).rstrip(".") if isinstance(error, ImportError) else type(error).__name__
        raise ColorizeError(
            f"the model {model.repository} {state} and could not be downloaded ({cause})."
        ) from error
    if not is_intact(path, model):
        raise ColorizeError(
            f"the download of {model.repository} is not the published file: its SHA-256 differs."
        )
    _remove_abandoned(model)
    return path


def _cache() -> Path:
    from huggingface_hub import constants

    return Path(constants.HF_HUB_CACHE)


def copies(model: Published = BACKBONE) -> list[Path]:
    """List the cache by its documented layout: the hub's own look-up is slow to import."""
    try:
        return sorted(_cache().glob(f"models--{model.repository.replace('/', '--')}/snapshots/*/{FILE}"))
    except OSError:
        return []


def _remove_abandoned(model: Published) -> None:
    """Remove what killed downloads left. The hub names each attempt anew, and never goes back to one."""
    with suppress(OSError):
        for file in _cache().glob(f"models--{model.repository.replace('/', '--')}/blobs/*.incomplete"):
            if time.time() - file.stat().st_mtime > _ABANDONED:
                file.unlink()


def _reach_hub(model: Published, patience: float) -> None:
    """Raise unless the hub answers in time. A thread asks, as no socket's time-out covers a DNS look-up."""
    from huggingface_hub import get_hf_file_metadata, hf_hub_url

    answer: Future[object] = Future()

    def ask() -> None:
        try:
            answer.set_result(
                get_hf_file_metadata(
                    hf_hub_url(model.repository, FILE, revision=model.revision), timeout=patience
                )
            )
        except Exception as error:
            answer.set_exception(error)

    logging.getLogger("huggingface_hub").setLevel(logging.ERROR)  # it would advise signing in, and each retry
    threading.Thread(target=ask, daemon=True).start()
    answer.result(patience)


def _check_cache() -> None:
    try:
        _cache().mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=_cache()).close()
    except OSError as error:
        raise _unwritable(error) from error


def _has_room(model: Published) -> bool:
    return not _cache().is_dir() or shutil.disk_usage(_cache()).free > model.size


def _unwritable(error: OSError) -> FileError:
    return FileError(
        f"the model cannot be kept in {_cache()}: {error.strerror}. Set HF_HOME to a folder with room for it."
    )


def _download(model: Published, again: bool, on_progress: OnProgress) -> Path:
    from huggingface_hub import hf_hub_download
    from tqdm import tqdm

    class Relay(tqdm):  # type: ignore[type-arg]
        """Draws nothing, and tells the caller."""

        def __init__(self, *, initial: int = 0, **options: Any) -> None:
            super().__init__(disable=True, initial=initial, total=model.size)

        def update(self, n: float | None = 1) -> None:
            self.n += n or 0
            on_progress("downloading", int(self.n), model.size)

    return Path(
        hf_hub_download(
            model.repository, FILE, revision=model.revision, force_download=again, tqdm_class=Relay
        )
    )
