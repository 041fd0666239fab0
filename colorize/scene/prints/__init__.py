"""Where the prints lie on a scan: inside a border, a mount, an album page, a scanner or a screenshot."""

from colorize.scene.prints.frame import Box, Frame
from colorize.scene.prints.refine import exact_angle
from colorize.scene.prints.search import find_prints

__all__ = ["Box", "Frame", "exact_angle", "find_prints"]
