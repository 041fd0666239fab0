"""SAM 2.1 tiny (Ravi et al., 2024), which outlines the thing under a click.

`training/segmenter_graph.py` writes its two graphs, and the weights stay in the makers' own file.
"""

import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import Image

from colorize.errors import FileError
from colorize.imageops import Floats
from colorize.model import download
from colorize.onnx_runtime import import_onnxruntime, open_session, session_options
from colorize.progress import OnProgress, no_progress

ENCODER, DECODER = (
    Path(__file__).with_name("weights") / f"sam-{part}.onnx" for part in ("encoder", "decoder")
)
# The photo is squashed to a square of this side. The network was trained at 1024, which outlines garments no
# better and takes three times as long. At 512 it is clearly worse.
SIDE = 768
# In a --model-folder, the segmenter's file lies here.
IN_FOLDER = Path("segmenter") / download.FILE
# The statistics of the RGB photos that it was trained on.
_MEAN, _DEVIATION = np.array([[0.485, 0.456, 0.406], [0.229, 0.224, 0.225]], np.float32)[..., None, None]
# Seconds that the hub may take to answer. Clicks can do without it.
_PATIENCE = 15

Point = tuple[float, float]  # (x, y), as fractions of the width and the height


@dataclass(frozen=True)
class Encoding:
    """What the encoder made of one photo: tokens at three scales, under the names of the decoder's inputs."""

    tokens: Mapping[str, Floats]


class _Graph:
    """A graph with its weights, on one thread, so that its results never depend on the number of cores."""

    def __init__(self, graph: Path, weights: Mapping[str, Floats]) -> None:
        onnxruntime = import_onnxruntime()
        options = session_options()
        options.graph_optimization_level = onnxruntime.GraphOptimizationLevel.ORT_ENABLE_BASIC
        # Pools make each click quicker, but would keep the encoder's hundreds of megabytes.
        options.enable_cpu_mem_arena = options.enable_mem_pattern = graph != ENCODER
        self._weights = [onnxruntime.OrtValue.ortvalue_from_numpy(values) for values in weights.values()]
        options.add_external_initializers(list(weights), self._weights)
        self._session = open_session(graph, options)

    def run(self, inputs: Mapping[str, Floats]) -> dict[str, Floats]:
        names = [output.name for output in self._session.get_outputs()]
        return dict(zip(names, self._session.run(names, inputs), strict=True))


class Segmenter:
    """The network, from the weights of its published file. Any number of threads may call it."""

    def __init__(self, weights: Mapping[str, Floats]) -> None:
        encoding = ("vision_encoder.", "mask_decoder.conv_s", "no_memory_embedding", "prompt_encoder.no_mask")
        own = {name: values for name, values in weights.items() if name.startswith(encoding)}
        self._encoder = _Graph(ENCODER, own)
        decoding = [name for name in weights if name.startswith("mask_decoder.") and name not in own]
        self._decoder = _Graph(DECODER, {name: weights[name] for name in decoding if "_head." not in name})
        self._frequencies = weights["shared_image_embedding.positional_embedding"]
        self._outside, self._inside = weights["prompt_encoder.point_embed.weight"][:2]
        self._padding = weights["prompt_encoder.not_a_point_embed.weight"]
        centres = (np.arange(SIDE // 16) + 0.5) / (SIDE // 16)
        self._places = self._embedded(np.stack(np.meshgrid(centres, centres), axis=-1))

    def encode(self, luminance: Floats) -> Encoding:
        """Look at an (H, W) luminance, which takes a second or so."""
        square = np.asarray(Image.fromarray(luminance).resize((SIDE, SIDE), Image.Resampling.BICUBIC)) / 255
        return Encoding(self._encoder.run({"image": ((square - _MEAN) / _DEVIATION)[None]}))

    def masks(self, encoding: Encoding, inside: Sequence[Point], outside: Sequence[Point] = ()) -> Floats:
        """Return four masks for the clicks, such as a cuff, a sleeve and a coat.

        They are (4, SIDE/4, SIDE/4) logits over the whole photo, positive inside.
        """
        clicks = [
            self._embedded(np.array(inside)) + self._inside,
            self._embedded(np.array(outside)) + self._outside,
        ]
        prompts = {"clicks": np.concatenate([*clicks, self._padding]), "places": self._places}
        return self._decoder.run({**encoding.tokens, **prompts})["logits"]

    def _embedded(self, points: Floats) -> Floats:
        angles = 2 * np.pi * (2 * points.reshape(-1, 2) - 1) @ self._frequencies
        return np.hstack([np.sin(angles), np.cos(angles)], dtype=np.float32)


_lock = threading.Lock()
_loaded: dict[str | None, Segmenter] = {}


def load_segmenter(folder: str | None, on_progress: OnProgress = no_progress) -> Segmenter:
    """Return the process's one segmenter, from a --model-folder, or else from the Hugging Face cache or hub.

    Raises:
        ColorizeError: it cannot be had, with the cause.
    """
    from safetensors.numpy import load_file

    with _lock:
        if folder not in _loaded:
            path = (
                Path(folder) / IN_FOLDER
                if folder
                else download.fetch(_PATIENCE, on_progress, download.SEGMENTER)
            )
            if folder and not download.is_intact(path, download.SEGMENTER):
                raise FileError(f"{path} is {'damaged' if path.exists() else 'missing'}.")
            _loaded.clear()
            _loaded[folder] = Segmenter(load_file(path))
        return _loaded[folder]
