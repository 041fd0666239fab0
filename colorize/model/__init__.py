"""Colours from what things are, as a pretrained network sees them."""

from colorize.model.loading import resolve
from colorize.model.sight import Sight, see

__all__ = ["Sight", "resolve", "see"]
