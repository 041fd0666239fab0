"""Colours from the user's strokes."""

from colorize.edits.overruling import hinted, hints_alone
from colorize.edits.strokes import Strokes, find_strokes

__all__ = ["Strokes", "find_strokes", "hinted", "hints_alone"]
