"""Draw the manual's pictures from the samples. Run it from the top folder: python docs/images/draw.py"""

from io import BytesIO
from pathlib import Path

from PIL import Image, ImageOps

from colorize import colorize
from colorize.report.figures import draw_panels

SAMPLES, HERE = Path("sample_images"), Path(__file__).parent
GAP = 8


def save_row(name: str, *pictures: Image.Image, height: int = 300) -> None:
    cells = [ImageOps.contain(picture.convert("RGB"), (10 * height, height)) for picture in pictures]
    row, left = Image.new("RGB", (sum(cell.width + GAP for cell in cells) - GAP, height), "white"), 0
    for cell in cells:
        row.paste(cell, (left, 0))
        left += cell.width + GAP
    row.save(HERE / name, quality=88, subsampling=0)


def main() -> None:
    old = Image.open(SAMPLES / "solvay.jpg")
    save_row("before-after.jpg", old, Image.fromarray(colorize(None, old).image), height=420)

    portraits = [Image.open(SAMPLES / name) for name in ("hopper.jpg", "astronaut-grey.png")]
    strokes = Image.open(SAMPLES / "astronaut-strokes.png")
    first, mended = (colorize(*portraits, hints=h) for h in (None, strokes))
    confidence = Image.open(BytesIO(draw_panels(first).confidence))
    save_row("first.jpg", portraits[0], Image.fromarray(first.image), confidence)
    painted = Image.alpha_composite(portraits[1].convert("RGBA"), strokes)
    save_row("mended.jpg", painted, Image.fromarray(mended.image))


if __name__ == "__main__":
    main()
