"""Score the print finder on made album pages, and on photos that are no pages.

    python benchmarks/prints.py FOLDER [--pages N] [--sheet FILE.png]

FOLDER holds photos, at any depth. A page counts if each of its prints has a frame that shares nine tenths of
their joint area, and there is no other frame. A cut-out's frame is the upright box around it.
"""

import argparse
import io
from collections import Counter
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFilter, ImageOps
from scipy import ndimage

from colorize.imagefile import list_images
from colorize.scene.prints import Frame, find_prints

KINDS = ("plain", "bordered", "shadowed", "corners", "close", "askew", "rough", "cut-outs", "on-the-bed")
_SIZE = (1000, 760)
_GRIDS = ((1, 1), (2, 1), (2, 2), (3, 2))


def paper(kind: str, random: np.random.Generator) -> tuple[Image.Image, float]:
    """Return a sheet with grain and uneven light, and its tone."""
    tone = random.choice([245, 250] if kind == "on-the-bed" else [25, 45, 130, 200, 225, 245])
    y, x = np.indices(_SIZE[::-1]) / max(_SIZE) - 0.5
    levels = tone + random.uniform(-12, 12) * x + random.uniform(-12, 12) * y + random.normal(0, 2, x.shape)
    if kind == "rough":
        levels += ndimage.gaussian_filter(random.normal(0, 35, x.shape), 1.2)
    return Image.fromarray(levels.clip(0, 255).astype(np.uint8)), tone


def cut_to_shape(size: tuple[int, int], random: np.random.Generator) -> Image.Image:
    """Return the mask of an outline that scissors might have followed."""
    turns = np.linspace(0, 2 * np.pi, 14, endpoint=False)
    points = (1 + random.uniform(0.7, 1, 14) * np.stack([np.cos(turns), np.sin(turns)])).T * size / 2
    mask = Image.new("L", size)
    ImageDraw.Draw(mask).polygon(points.ravel().tolist(), 255)
    return mask


def made_page(kind: str, files: list[Path], random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Return a grey page, and the (prints, H, W) masks of the frames that are right."""
    page, tone = paper(kind, random)
    columns, rows = _GRIDS[random.integers(kind in ("close", "cut-outs"), len(_GRIDS))]
    cell, truths = (np.array(_SIZE) - 40) / (columns, rows), []
    for place in np.ndindex(columns, rows):
        share = {"close": 0.965, "askew": 0.55}.get(kind) or random.uniform(0.62, 0.76)
        size = cell * share if kind == "close" else np.minimum(cell * share, (cell * share).min() * 1.5)
        with Image.open(files[random.integers(len(files))]) as image:
            photo = ImageOps.fit(image.convert("L"), tuple(size.astype(int).tolist()))
        photo = photo.point(np.linspace(random.uniform(0, 35), 240, 256).tolist())
        mask = cut_to_shape(photo.size, random) if kind == "cut-outs" else Image.new("L", photo.size, 255)
        inner, border = mask, 12 * (kind == "bordered" or (kind == "on-the-bed" and random.random() < 0.5))
        if border:
            photo, inner, mask = (
                ImageOps.expand(*each) for each in ((photo, 12, 238), (mask, 12, 0), (mask, 12, 255))
            )
        if kind == "corners":
            photo, inner, mask = (ImageOps.expand(each, 3) for each in (photo, inner, mask))
            for x, y in np.ndindex(2, 2):
                tip, step = np.array([x, y]) * photo.size, 28 - 56 * np.array([x, y])
                triangle = [*tip, tip[0] + step[0], tip[1], tip[0], tip[1] + step[1]]
                ImageDraw.Draw(photo).polygon(list(map(int, triangle)), 15)
                ImageDraw.Draw(mask).polygon(list(map(int, triangle)), 255)
        angle = random.uniform(-1, 1) * {"close": 0.4, "askew": 40}.get(kind, 7)
        flush = kind == "on-the-bed" and place == (0, 0)
        photo, inner, mask = (
            each.rotate(0 if flush else angle, Image.Resampling.BICUBIC, expand=True)
            for each in (photo, inner, mask)
        )
        corner = (
            (0, 0) if flush else tuple((20 + cell * place + (cell - photo.size) / 2).astype(int).tolist())
        )
        if kind in ("shadowed", "on-the-bed"):
            shadow = Image.new("L", _SIZE)
            shadow.paste(mask.point(lambda level: level // 3), (corner[0] + 2, corner[1] + 3))
            page.paste(0, mask=shadow.filter(ImageFilter.GaussianBlur(2)))
        page.paste(photo, corner, mask)
        truth = Image.new("L", _SIZE)
        truth.paste(inner, corner)
        if kind == "cut-outs":
            truth.paste(255, truth.getbbox())
        truths.append(np.asarray(truth) > 127)
        if kind not in ("close", "on-the-bed"):
            below = (corner[0] + 20, corner[1] + photo.height + 4)
            ImageDraw.Draw(page).text(below, "Summer 1952", 230 if tone < 100 else 40, font_size=20)
    page.save(file := io.BytesIO(), "JPEG", quality=88)
    return np.asarray(Image.open(file)), np.stack(truths)


def is_right(frames: list[Frame], truths: np.ndarray) -> bool:
    whole = Frame.around(truths.shape[1:]).box(truths.shape[1:])
    found = [Frame(f.x, f.y, f.width, f.height, f.angle).covers(whole)[::2, ::2] for f in frames]
    return len(found) == len(truths) and all(
        max((truth & each).sum() / (truth | each).sum() for each in found) >= 0.9
        for truth in truths[:, ::2, ::2]
    )


def outlined(page: np.ndarray, frames: list[Frame]) -> Image.Image:
    picture = Image.fromarray(page).convert("RGB")
    for frame in frames:
        corners = [
            frame.on_page(i * frame.width / 2, j * frame.height / 2)
            for i, j in ((-1, -1), (1, -1), (1, 1), (-1, 1))
        ]
        ImageDraw.Draw(picture).polygon(corners, outline="red", width=max(page.shape) // 250)
    return ImageOps.pad(picture, (400, 304))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--pages", type=int, default=12, help="of each kind")
    parser.add_argument("--sheet", type=Path, help="draw the failures")
    arguments = parser.parse_args()
    files = list_images(arguments.folder, recursive=True)
    right, failures = Counter[str](), []
    for number, kind in enumerate(KINDS * arguments.pages):
        page, truths = made_page(kind, files, np.random.default_rng(number))
        if is_right(frames := find_prints(page, is_page=True), truths):
            right[kind] += 1
        else:
            failures.append(outlined(page, frames))
    print(*(f"{kind}: {right[kind]} of {arguments.pages}" for kind in KINDS), sep="\n")
    print(f"all: {right.total()} of {len(KINDS) * arguments.pages}")
    mistaken = 0
    for file in files[:200]:
        photo = np.asarray(Image.open(file).convert("L"))
        if (frames := find_prints(photo, is_page=True)) and frames[0].area < 0.7 * photo.size:
            mistaken += 1
            failures.append(outlined(photo, frames))
    print(f"photos taken for a page: {mistaken} of {len(files[:200])}")
    if arguments.sheet and failures:
        sheet = Image.new("RGB", (1600, 304 * -(-len(failures) // 4)))
        for number, picture in enumerate(failures):
            sheet.paste(picture, (400 * (number % 4), 304 * (number // 4)))
        sheet.save(arguments.sheet)


if __name__ == "__main__":
    main()
