"""ICC colour management, by Little CMS: relative colorimetric, with black point compensation."""

import logging
import struct
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from colorize.imagefile.photo import Space, quantize
from colorize.imageops import Pixels

log = logging.getLogger(__name__)

Converter = Callable[[Pixels], Pixels]

_SPACES: dict[bytes, Space] = {b"GRAY": "gray", b"RGB ": "rgb", b"CMYK": "cmyk", b"Lab ": "lab"}
_D65 = (0.3127, 0.3290, 1.0)
# x, y and Y of red, green and blue, by their number in ITU-T H.273: BT.709, BT.2020 and Display P3.
_PRIMARIES = {
    1: (0.640, 0.330, 1.0, 0.300, 0.600, 1.0, 0.150, 0.060, 1.0),
    9: (0.708, 0.292, 1.0, 0.170, 0.797, 1.0, 0.131, 0.046, 1.0),
    12: (0.680, 0.320, 1.0, 0.265, 0.690, 1.0, 0.150, 0.060, 1.0),
}
_SAME_CHROMATICITY = 0.005  # writers round sRGB's points in their own ways
_LINEAR_TRANSFER = 8
_HDR_TRANSFERS = (16, 18)


@cache
def srgb_profile() -> bytes:
    """Return the profile that outputs carry. Its date is fixed, so that equal pictures are equal files."""
    from imagecodecs import cms_profile

    profile = cms_profile("srgb")
    return profile[:24] + struct.pack(">6H", 2000, 1, 1, 0, 0, 0) + profile[36:]


def coded_profile(primaries: int, transfer: int, name: str) -> bytes | None:
    """Return a profile for the H.273 code points that AVIF, HEIC and PNG may carry; None for sRGB."""
    if transfer in _HDR_TRANSFERS:
        log.warning("%s is HDR, and is read without tone mapping. If it looks flat, export it as SDR.", name)
    if primaries not in _PRIMARIES or (primaries == 1 and transfer != _LINEAR_TRANSFER):
        return None
    return _rgb_profile(_D65, _PRIMARIES[primaries], 1.0 if transfer == _LINEAR_TRANSFER else None)


def knows_primaries(code: int) -> bool:
    """Tell whether `coded_profile` understands this H.273 code point."""
    return code in _PRIMARIES


def measured_profile(points: Sequence[float], gamma: float | None, name: str) -> bytes | None:
    """Return a profile for the x and y of white, red, green and blue; None if they are sRGB's."""
    white, *primaries = ((x, y, 1.0) for x, y in zip(points[::2], points[1::2], strict=True))
    if np.allclose(np.ravel([white, *primaries]), (*_D65, *_PRIMARIES[1]), atol=_SAME_CHROMATICITY):
        return None
    if white[1] > 0 and abs(np.linalg.det(primaries)) > _SAME_CHROMATICITY:
        with suppress(RuntimeError, ValueError):
            return _rgb_profile(white, np.ravel(primaries).tolist(), gamma)
    log.warning("%s states primary colours that cannot be, which are ignored.", name)
    return None


def _rgb_profile(white: Sequence[float], primaries: Sequence[float], gamma: float | None) -> bytes:
    """With no gamma, the curve is sRGB's."""
    from imagecodecs import cms_profile

    ramp = np.linspace(0, 1, 4096)
    light = ramp**gamma if gamma else np.where(ramp <= 0.04045, ramp / 12.92, ((ramp + 0.055) / 1.055) ** 2.4)
    curve = quantize(light, 1, np.dtype(np.uint16))
    return cms_profile("rgb", whitepoint=white, primaries=primaries, transferfunction=curve)


def srgb_converter(profile: bytes | None, space: Space, depth: np.dtype[Any], name: str) -> Converter | None:
    """Return what takes (H, W, channels) levels to sRGB at the same depth; None if they are sRGB already."""
    if space == "lab":
        from imagecodecs import cms_profile

        return partial(_transform, profile=cms_profile("lab4"), exact=True)
    if profile:
        try:
            return _profile_converter(profile, space, depth)
        except (RuntimeError, ValueError):
            log.warning("%s has a colour profile that is damaged or does not fit it, which is ignored.", name)
    return _plain_cmyk if space == "cmyk" else None


def _profile_converter(profile: bytes, space: Space, depth: np.dtype[Any]) -> Converter | None:
    described = _SPACES.get(profile[16:20])
    # Programs that turn RGB into grey, or grey into RGB, often leave the old profile in place.
    if described is None or (described != space and {described, space} != {"gray", "rgb"}):
        raise ValueError("the profile is for another colour space")
    if "gray" in (space, described):
        return _tone_converter(profile, depth)
    if space == "cmyk":
        _transform(np.zeros((1, 1, 4), depth), profile)
        return partial(_transform, profile=profile)
    lattice = np.indices((6, 6, 6), np.uint8).reshape(3, 1, -1).T * np.uint8(51)
    if _alike(lattice, _transform(lattice, profile, exact=True)):
        return None
    if depth == np.uint16 and not _has_tag(profile, b"A2B0"):
        return _matrix_converter(profile)
    return partial(_transform, profile=profile)


def _tone_converter(profile: bytes, depth: np.dtype[Any]) -> Converter | None:
    """Convert by the profile's curve from black to white, as one table."""
    ramp = np.arange(np.iinfo(depth).max + 1, dtype=depth)
    greys = ramp[None] if _SPACES[profile[16:20]] == "gray" else np.dstack([ramp] * 3)
    table = _transform(greys, profile, exact=True)[0, :, 1].copy()
    return None if _alike(ramp, table) else table.take


def _matrix_converter(profile: bytes) -> Converter:
    """Convert 16-bit RGB by the profile's curves and matrix.

    Little CMS does that either through a coarse lattice, which is whole 8-bit levels off, or slowly.
    """
    from imagecodecs import cms_profile

    linear = cms_profile("rgb", whitepoint=_D65, primaries=_PRIMARIES[1], gamma=1.0)
    ramp = np.linspace(0, 1, 65536, dtype=np.float32)
    # Light adds up, so three tables hold all: what each level of each channel gives in linear sRGB.
    light = _transform(ramp[:, None] * np.eye(3, dtype=np.float32)[:, None], profile, linear, exact=True)
    steps = 2**20 - 1  # of linear light: even near black, each is less than one 16-bit level
    red, green, blue = np.rint(light * steps).astype(np.int32)
    fine = np.linspace(0, 1, steps + 1, dtype=np.float32)
    curve = np.where(fine <= 0.0031308, 12.92 * fine, 1.055 * fine ** (1 / 2.4) - 0.055)
    encoded = quantize(curve, 1, np.dtype(np.uint16))

    def convert(band: Pixels) -> Pixels:
        total: NDArray[np.int32] = red.take(band[..., 0], axis=0)
        total += green.take(band[..., 1], axis=0)
        total += blue.take(band[..., 2], axis=0)
        return encoded.take(total, mode="clip")

    return convert


def _transform(
    samples: NDArray[Any], profile: bytes, destination: bytes | None = None, *, exact: bool = False
) -> NDArray[Any]:
    from imagecodecs import CMS, cms_transform

    return cms_transform(
        np.ascontiguousarray(samples),
        profile,
        destination or srgb_profile(),
        colorspace=_SPACES[profile[16:20]],
        planar=False,
        outcolorspace="rgb",
        intent=CMS.INTENT.RELATIVE_COLORIMETRIC,
        flags=CMS.FLAGS.BLACKPOINTCOMPENSATION | (CMS.FLAGS.NOOPTIMIZE if exact else 0),
    )


def _plain_cmyk(band: Pixels) -> Pixels:
    """With no profile to name the inks, each passes the light that it does not cover."""
    passed = (~band).astype(np.float32)
    return quantize(passed[..., :3] * passed[..., 3:], np.iinfo(band.dtype).max ** 2, band.dtype)


def _alike(before: Pixels, after: Pixels) -> bool:
    """Whether a conversion changes no more than the many editions of the sRGB profile differ by."""
    return bool(np.abs(before.astype(np.int32) - after).max() <= np.iinfo(before.dtype).max // 255)


def _has_tag(profile: bytes, tag: bytes) -> bool:
    count = int.from_bytes(profile[128:132])
    return tag in profile[132 : 132 + 12 * count]
