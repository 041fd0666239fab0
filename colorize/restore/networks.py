"""The two small networks of the repair, which `training/repair.py` makes."""

from functools import cache
from pathlib import Path
from typing import Any, Literal

import numpy as np

from colorize.imageops import Floats
from colorize.onnx_runtime import open_session, session_options

WEIGHTS = Path(__file__).with_name("weights")
# The networks halve their input four times.
_MULTIPLE = 16


def run_network(name: Literal["finder", "filler"], **planes: Floats) -> Floats:
    """Return a network's (H, W) output for its (H, W) inputs. Any number of threads may call it."""
    height, width = next(iter(planes.values())).shape
    padding = ((0, -height % _MULTIPLE), (0, -width % _MULTIPLE))
    inputs = {key: np.pad(plane, padding, mode="symmetric")[None, None] for key, plane in planes.items()}
    output: Floats = _session(name).run(None, inputs)[0]
    return output[0, 0, :height, :width]


@cache
def _session(name: str) -> Any:
    options = session_options()
    return open_session(WEIGHTS / f"{name}.onnx", options)
