"""Reading planes between their pixels."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from colorize.imageops.arrays import Floats
from patchmatch.runtime import kernel


def sample(planes: Floats, points: NDArray[np.floating[Any]], mirrored: bool = True) -> Floats:
    """Interpolate (K, H, W) planes at (2, ...) rows and columns. Outside they are mirrored, or else zero."""
    rows, columns = np.ascontiguousarray(points, np.float32).reshape(2, -1)
    values = np.zeros((len(planes), len(rows)), np.float32)
    _sample(np.ascontiguousarray(planes, np.float32), rows, columns, mirrored, values)
    return values.reshape(len(planes), *points.shape[1:])


@kernel
def _sample(planes: Floats, rows: Floats, columns: Floats, mirrored: bool, values: Floats) -> None:
    count, height, width = planes.shape
    for at in range(len(rows)):
        top, left = int(np.floor(rows[at])), int(np.floor(columns[at]))
        for y in range(top, top + 2):
            for x in range(left, left + 2):
                row, column = y, x
                if not (0 <= y < height and 0 <= x < width):
                    if not mirrored:
                        continue
                    row, column = y % (2 * height), x % (2 * width)
                    row, column = min(row, 2 * height - 1 - row), min(column, 2 * width - 1 - column)
                share = (1 - abs(rows[at] - y)) * (1 - abs(columns[at] - x))
                for plane in range(count):
                    values[plane, at] += share * planes[plane, row, column]
