"""Colours from like patches of a reference, found by PatchMatch."""

from colorize.matching.criteria import in_context, match_references
from colorize.matching.paper import nearest
from colorize.matching.proposal import Proposal
from colorize.matching.similarity import dissimilarity, misfits
from colorize.matching.views import View, views

__all__ = [
    "Proposal",
    "View",
    "dissimilarity",
    "in_context",
    "match_references",
    "misfits",
    "nearest",
    "views",
]
