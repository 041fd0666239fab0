"""Fail unless every frame of the named photos and films has colour."""

import sys

import av
import numpy as np

for name in sys.argv[1:]:
    with av.open(name) as container:
        spreads = [np.ptp(frame.to_ndarray(format="rgb24"), axis=2) for frame in container.decode(video=0)]
    if min(np.percentile(spread, 99) for spread in spreads) < 15:
        sys.exit(f"{name} is still grey.")
    print(f"{name} has colour in all of its {len(spreads)} frames.")
