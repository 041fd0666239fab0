"""Which preset really runs, and the networks that a process loads for it, once."""

import logging
import threading
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from colorize.errors import ColorizeError, FileError, SettingsError
from colorize.model import download, prepared
from colorize.model.backbone import TAPS, WIDTH, Backbone, Weights, quantise
from colorize.model.download import FILE, MODEL
from colorize.onnx_runtime import import_onnxruntime, open_session, session_options
from colorize.progress import OnProgress, no_progress
from colorize.settings import Settings

log = logging.getLogger(__name__)

WEIGHTS = Path(__file__).with_name("weights")
_WAY_OUT = "Connect to the network, or name a copy with --model-folder"
_lock = threading.Lock()


def resolve(settings: Settings, has_colours: bool, on_progress: OnProgress = no_progress) -> Settings:
    """Return the settings that will really run, with the model on this computer if they use it.

    `has_colours` says that there is a reference or strokes, without which only the model can give any.
    """
    if not settings.uses_model:
        if not has_colours:
            raise SettingsError(
                "there are no colours to give: only the presets auto and semantic work with no reference. "
                "Give a reference or hints, or use one of those."
            )
        return settings.resolved(with_model=False)
    optional = settings.fallback and has_colours
    way_out = "Meanwhile,"
    try:
        import_onnxruntime()
        way_out = f"{_WAY_OUT}, or"
        if settings.model_folder is None:
            _from_hub(download.BRIEFLY if settings.fallback else download.PATIENTLY, on_progress)
    except ColorizeError as error:
        if optional:
            log.warning("Using --preset balanced, which knows no faces: %s", error)
            return settings.resolved(with_model=False)
        instead = "use --preset balanced" if has_colours else "give a reference photo"
        raise type(error)(f"{error} {way_out} {instead}, which needs no model.") from error
    return settings.resolved(with_model=True)


def load_backbone(folder: str | None) -> Backbone:
    """Return the backbone of the weights in `folder`, or else of those in the Hugging Face cache."""
    path = Path(folder) / FILE if folder else _from_hub(download.PATIENTLY, no_progress)
    with _lock:
        return _backbone(path)


def load_network(path: Path) -> Any:
    """Return ONNX Runtime's session for one of the package's own networks."""
    with _lock:
        return _session(path)


@cache
def _session(path: Path) -> Any:
    return open_session(path, session_options())


def _from_hub(patience: float, on_progress: OnProgress) -> Path:
    with _lock:  # threads that start together share one download
        # A copy was checked before it was prepared, and is not even read afterwards.
        return next(filter(prepared.find, download.copies()), None) or download.fetch(patience, on_progress)


@lru_cache(maxsize=1)
def _backbone(path: Path) -> Backbone:
    weights = prepared.read(path)
    if weights is None:
        weights = quantise(_read(path))
        prepared.keep(path, weights)
    return Backbone(weights)


def _read(path: Path) -> Weights:
    from safetensors import SafetensorError
    from safetensors.numpy import load_file

    way_out = f"Put {FILE} of huggingface.co/{MODEL} there, or use --preset balanced, which needs no model."
    try:
        weights = load_file(path)
    except (OSError, SafetensorError, TypeError) as error:
        raise FileError(f"{path} is {'damaged' if path.exists() else 'missing'}. {way_out}") from error
    last = weights.get(f"encoder.layer.{TAPS[-1] - 1}.layer_scale2.lambda1")
    if last is None or last.shape != (WIDTH,) or "embeddings.register_tokens" in weights:
        raise FileError(f"{path} holds another model. {way_out}")
    return {name: each.astype("float32", copy=False) for name, each in weights.items()}
