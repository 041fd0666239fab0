"""Colours from what things are: the networks, and what is made of their answers. See docs/method.md."""

from colorize.model.loading import resolve

__all__ = ["resolve"]
