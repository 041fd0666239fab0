"""One quick look at every frame: the shots, which have colour, the references, and the key frames."""

from colorize.film.shots.analysis import ShotAnalysis, analyse_shots
from colorize.film.shots.anchors import Anchor, exported_name
from colorize.film.shots.segments import Interval, Shot, segments_of, shots_of
from colorize.film.shots.tint import overlay_mask

__all__ = [
    "Anchor",
    "Interval",
    "Shot",
    "ShotAnalysis",
    "analyse_shots",
    "exported_name",
    "overlay_mask",
    "segments_of",
    "shots_of",
]
