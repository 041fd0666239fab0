"""Draw the manual's pictures from the samples. Run it from the top folder: python docs/images/draw.py"""

import shutil
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image, ImageOps
from playwright.sync_api import expect, sync_playwright

from colorize import Settings, colorize
from colorize.editor.project import Project
from colorize.editor.server import Server
from colorize.report.figures import draw_panels

SAMPLES, HERE = Path("sample_images"), Path(__file__).parent
GAP = 8
CLICKS = [(0.92, 0.5, "dark green"), (0.48, 0.5, "brown")]


def save_row(name: str, *pictures: Image.Image, height: int = 300) -> None:
    cells = [ImageOps.contain(picture.convert("RGB"), (10 * height, height)) for picture in pictures]
    row, left = Image.new("RGB", (sum(cell.width + GAP for cell in cells) - GAP, height), "white"), 0
    for cell in cells:
        row.paste(cell, (left, 0))
        left += cell.width + GAP
    row.save(HERE / name, quality=88, subsampling=0)


def draw_page() -> None:
    """Needs Playwright, and Chromium on the PATH."""
    with TemporaryDirectory() as scratch, sync_playwright() as playwright:
        photos = [shutil.copy(SAMPLES / name, scratch) for name in ("solvay.jpg", "astronaut-grey.png")]
        project = Project(Path(scratch), Path(scratch, "colorized"), Settings.preset("auto"))
        server = Server(project)
        server.start()
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1280, "height": 760}, reduced_motion="reduce")
        expect.set_options(timeout=300_000)
        key = next(key for key, entry in project.entries.items() if str(entry.source) == photos[0])
        page.goto(f"{server.address}#{key}")
        stage = page.locator("#stage")
        expect(stage).to_have_attribute("data-ready", key)
        for x, y, colour in CLICKS:
            box = page.locator("#picture").bounding_box()
            page.mouse.click(box["x"] + x * box["width"], box["y"] + y * box["height"])
            expect(stage).to_have_attribute("aria-busy", "false")
            page.get_by_role("button", name=colour, exact=True).click()
            expect(page.locator("#edits")).to_contain_text(colour)
            expect(stage).to_have_attribute("aria-busy", "false")
        page.mouse.move(0, 0)
        expect(page.locator("#work")).to_be_empty()
        page.locator("#output").evaluate("place => { place.textContent = 'colorized'; }")
        page.screenshot(path=HERE / "page.jpg", quality=88, animations="disabled")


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
    draw_page()


if __name__ == "__main__":
    main()
