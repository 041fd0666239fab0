"""Colours from like patches of a reference, found by PatchMatch."""

from colorize.matching.criteria import in_context
from colorize.matching.fitness import misfits, unlikeness
from colorize.matching.paper import nearest
from colorize.matching.views import View, views

__all__ = ["View", "in_context", "misfits", "nearest", "unlikeness", "views"]
