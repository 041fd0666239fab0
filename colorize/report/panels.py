"""The report's pictures of a result: before and after, the candidates, the winners and the confidence."""

from dataclasses import dataclass

import numpy as np
from matplotlib import color_sequences

from colorize.imageops import Floats, chroma_of, luminance_of, resize, to_rgb
from colorize.report.previews import jpeg, preview
from colorize.result import Result

# From no confidence to full: red, sand and blue can be told apart with any kind of colour vision.
CONFIDENCE_COLOURS = ((215, 48, 39), (250, 224, 150), (58, 110, 180))
_LARGE, _SMALL = 1600, 560
_PALETTE = np.rint(255 * np.vstack([color_sequences[name] for name in ("tab10", "Set3", "tab20b")]))


@dataclass(frozen=True)
class CandidatePanel:
    """A candidate on the target's luminance, its colour in the winners' map, and the share that it won."""

    name: str
    picture: bytes
    colour: list[float]
    share: float


@dataclass(frozen=True)
class Panels:
    """The pictures are JPEGs."""

    before: bytes
    after: bytes
    references: list[bytes]
    candidates: list[CandidatePanel]
    winners: bytes
    confidence: bytes


def draw_panels(result: Result) -> Panels:
    after = preview(result.photo, _LARGE)
    # Of several prints on a page, the maps show the largest.
    luminance = luminance_of(preview(result.scene.target if result.scene.place else result.photo, _SMALL))
    shape = luminance.shape[0], luminance.shape[1]
    names, votes = result.candidates.names, result.selection.votes
    colours = np.resize(_PALETTE, (len(names), 3)).astype(np.float32)
    shares = np.bincount(votes.argmax(axis=0).ravel(), minlength=len(names)) / votes[0].size
    confidence = resize(result.candidates.confidence, shape)
    heat = np.dstack(
        [np.interp(confidence, (0, 0.5, 1), stops) for stops in np.transpose(CONFIDENCE_COLOURS)]
    )
    return Panels(
        before=jpeg(np.rint(luminance_of(after)).astype(np.uint8)),
        after=jpeg(after),
        references=[jpeg(preview(reference, _SMALL)) for reference in result.references],
        candidates=[
            CandidatePanel(
                name, jpeg(to_rgb(luminance, resize(chroma, shape))), colour.tolist(), float(share)
            )
            for name, chroma, colour, share in zip(
                names, result.candidates.chroma, colours, shares, strict=True
            )
        ],
        winners=_over(luminance, colours[resize(votes, shape).argmax(axis=0)]),
        confidence=_over(luminance, heat.astype(np.float32)),
    )


def _over(luminance: Floats, colours: Floats) -> bytes:
    """Return a map of (H, W, 3) colours through which the photo shows, so that places can be recognised."""
    return jpeg(to_rgb(luminance_of(colours) + 0.3 * (luminance - 128), chroma_of(colours)))
