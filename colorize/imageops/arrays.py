"""Names for the array types. Shapes and ranges are in the docstrings that use them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

# These are float32. NumPy's stubs cannot follow that through arithmetic with Python's numbers.
Floats = NDArray[np.floating[Any]]
Pixels = NDArray[np.uint8] | NDArray[np.uint16]
