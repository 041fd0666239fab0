"""Importing ONNX Runtime: with its telemetry off, and with a clear error where it cannot load."""

import os
import sys
from typing import Any

from colorize.errors import ColorizeError


def import_onnxruntime() -> Any:
    """Return the module.

    Raises:
        ColorizeError: with the cause, and how to mend it.
    """
    # Official builds otherwise report their use to Microsoft. Only the first import reads this.
    os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
    try:
        import onnxruntime
    except (ImportError, OSError) as error:
        if sys.platform == "win32" and not isinstance(error, ModuleNotFoundError):
            cure = "Install Microsoft's Visual C++ Redistributable, which it needs."
        else:
            cure = "Install the package onnxruntime again."
        raise ColorizeError(f"ONNX Runtime, which runs the model, cannot load ({error}). {cure}") from error
    onnxruntime.disable_telemetry_events()
    return onnxruntime
