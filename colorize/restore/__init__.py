"""Repair, denoising and deblurring of old scans."""

from colorize.restore.damage import Mask, find_damage, looks_damaged
from colorize.restore.denoising import denoise, strength_for
from colorize.restore.mending import mend
from colorize.restore.noise import estimate_noise
from colorize.restore.repairing import repair
from colorize.restore.restoring import restore

__all__ = [
    "Mask",
    "denoise",
    "estimate_noise",
    "find_damage",
    "looks_damaged",
    "mend",
    "repair",
    "restore",
    "strength_for",
]
