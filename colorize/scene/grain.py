"""Keeping a scan's grain from misleading the matching, which takes it for texture, and the coupled TV."""

import logging
from dataclasses import replace

from colorize.restore import denoise, estimate_noise, strength_for
from colorize.scene.working import Scene

log = logging.getLogger(__name__)

# Less grain than this, in levels at the working size, does no harm.
_NOTICEABLE = 3
# Nobody sees the copy, so it may lose more detail than a restored photo should.
_THOROUGHNESS = 1.25


def without_grain(scene: Scene) -> Scene:
    """Return the scene with a denoised target, if it is grainier than its references."""
    ours = estimate_noise(scene.luminance)
    if ours < _NOTICEABLE:
        return scene
    # Fine texture reads as grain too, but then a reference of the same things has it as well.
    theirs = min((reference.grain for reference in (*scene.references, *scene.library)), default=0)
    grain = max(ours**2 - theirs**2, 0) ** 0.5
    if grain < _NOTICEABLE:
        return scene
    log.info("grain of %.1f levels: matching on a denoised copy", grain)
    return replace(scene, luminance=denoise(scene.luminance, _THOROUGHNESS * strength_for(grain)))
