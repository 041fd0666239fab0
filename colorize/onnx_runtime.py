"""Starting ONNX Runtime: on one thread, with no telemetry, and with a clear error where it cannot load."""

import os
import sys
from pathlib import Path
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


def session_options() -> Any:
    """Return the options that every network starts from."""
    options = import_onnxruntime().SessionOptions()
    options.intra_op_num_threads = 1  # whole runs are shared out instead, so threads cannot change the pixels
    options.log_severity_level = 4  # its errors are raised as well
    # Its own pools would keep what one network has freed from the next, and from NumPy.
    options.enable_cpu_mem_arena = options.enable_mem_pattern = False
    return options


def open_session(graph: Path, options: Any) -> Any:
    """Return a session that runs the graph on the CPU."""
    return import_onnxruntime().InferenceSession(graph.read_bytes(), options, ["CPUExecutionProvider"])
