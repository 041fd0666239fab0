"""Time the page of `colorize edit` in a real browser, on a 12-megapixel scan and a folder of 1,000.

    python benchmarks/page.py [--photo FILE] [--visits N]

It needs Playwright, and Chromium on the PATH. A time runs from the user's input to the frame that shows the
answer. Beside it stands the server's CPU time, which tells more on a machine that is busy with other work.
The scan is the Solvay sample, enlarged and given grain, unless --photo names a real one.
"""

import argparse
import os
import shutil
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np
import psutil
from PIL import Image
from playwright.sync_api import Page, expect, sync_playwright
from stopwatch import COLORIZE

SAMPLE = Path(__file__).parents[1] / "sample_images" / "solvay.jpg"
PIXELS, SCANS = 12e6, 1000
CLICKS = [(0.15, 0.75), (0.35, 0.7), (0.5, 0.75), (0.7, 0.7), (0.85, 0.45)]
COLOURS = ["navy", "brown", "burgundy", "dark green", "denim"]
# Resolves at the first frame after an attribute has changed, with the milliseconds since the last input.
WATCH = """([id, attribute]) => {
    let start = performance.now();
    for (const kind of ["pointerup", "input"]) addEventListener(kind, (e) => { start = e.timeStamp; }, true);
    const element = document.getElementById(id);
    const before = attribute === "d" ? element.getAttribute("d") : null;
    window.answer = new Promise((resolve) => new MutationObserver(() => {
        const value = element.getAttribute(attribute);
        if (value && value !== before) requestAnimationFrame(() => resolve(performance.now() - start));
    }).observe(element, { attributeFilter: [attribute] }));
}"""
OUTLINE, PICTURE = ["outline", "d"], ["stage", "data-showing"]

Cost = tuple[float, float]  # seconds: by the clock, and of the server's CPU


def make_scan(path: Path) -> None:
    photo = Image.open(SAMPLE).convert("L")
    factor = (PIXELS / (photo.width * photo.height)) ** 0.5
    large = np.asarray(photo.resize((round(factor * photo.width), round(factor * photo.height))))
    grain = np.random.default_rng(0).normal(0, 3, large.shape)
    Image.fromarray(np.uint8((large + grain).clip(0, 255))).save(path, quality=92)


@contextmanager
def served(target: Path, out: Path) -> Iterator[tuple[psutil.Process, str]]:
    command = [COLORIZE, "edit", target, "-o", out, "--no-browser", "-q"]
    with psutil.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield server, server.stdout.readline()
        finally:
            server.kill()


def cpu(server: psutil.Process) -> float:
    return sum(server.cpu_times()[:2])


def timed(server: psutil.Process, work: Callable[[], object]) -> Cost:
    start, spent = time.perf_counter(), cpu(server)
    work()
    return time.perf_counter() - start, cpu(server) - spent


def answered(page: Page, server: psutil.Process, watched: list[str], act: Callable[[], object]) -> Cost:
    page.evaluate(WATCH, watched)
    spent = cpu(server)
    act()
    return page.evaluate("window.answer") / 1000, cpu(server) - spent


def show(label: str, costs: list[Cost], limit: float) -> None:
    seconds, spent = zip(*costs, strict=True)
    figures = statistics.median(seconds), max(seconds), statistics.median(spent), limit
    print(f"{label:<44}" + "".join(f"{figure:10.2f}" for figure in figures), flush=True)


def wait_for(page: Page, attribute: str, value: str | None = None) -> None:
    expect(page.locator("#stage")).to_have_attribute(attribute, value or page.url.partition("#")[2])


def one_photo(page: Page, scan: Path, out: Path) -> None:
    with served(scan, out) as (server, address):
        first = timed(server, lambda: (page.goto(address), wait_for(page, "data-showing", scan.name)))
        show("The first photo, to its first colours", [first], 3)
        show(
            "From then until clicks use the segmenter",
            [timed(server, lambda: wait_for(page, "data-ready"))],
            5,
        )
        box, clicks, colours = page.locator("#picture").bounding_box(), [], []
        assert box
        for (x, y), colour in zip(CLICKS, COLOURS, strict=True):
            click = partial(page.mouse.click, box["x"] + x * box["width"], box["y"] + y * box["height"])
            clicks.append(answered(page, server, OUTLINE, click))
            colours.append(answered(page, server, PICTURE, page.get_by_label(colour, exact=True).click))
        show("A click, to its outline", clicks, 0.3)
        show("A colour, to the new picture", colours, 0.3)
        for tab, sliders in (
            ("Things", ["Strength", "Lightness"]),
            ("Whole photo", ["Saturation", "Boldness"]),
        ):
            page.get_by_role("tab", name=tab).click()
            for name in sliders:
                step = partial(page.get_by_label(name, exact=True).press, "ArrowLeft")
                show(
                    f"A step of {name}, with five edits",
                    [answered(page, server, PICTURE, step) for _ in range(5)],
                    0.15,
                )


def folder(page: Page, scan: Path, scratch: Path, visits: int) -> None:
    (scratch / "scans").mkdir()
    for number in range(SCANS):
        os.link(scan, scratch / "scans" / f"{number:04}{scan.suffix}")
    start = time.perf_counter()
    with served(scratch / "scans", scratch / "out") as (server, address):
        page.goto(address)
        expect(page.locator("#picture")).to_be_visible()
        expect(page.locator("#strip button")).to_have_count(SCANS)
        show(
            f"{SCANS:,} scans, from the command to a screen", [(time.perf_counter() - start, cpu(server))], 3
        )
        wait_for(page, "data-ready")
        costs, memory = [], 0
        for number in range(1, visits + 1):
            # Every other photo, so that none has been prepared ahead.
            button = page.locator("#strip button").nth(2 * number)
            costs.append(answered(page, server, PICTURE, button.click))
            wait_for(page, "data-ready")
            memory = max(memory, server.memory_info().rss)
        show("Another photo, to its first colours", costs, 3)
        print(
            f"The server's memory, at most, over {visits} photos: {memory / 1e6:.0f} MB. The limit is 2000."
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--photo", type=Path, metavar="FILE", help="a scan of about 12 megapixels")
    parser.add_argument("--visits", type=int, default=50, metavar="N", help="photos to open in the folder")
    options = parser.parse_args()
    expect.set_options(timeout=300_000)
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        scratch = Path(name)
        scan = scratch / f"scan{options.photo.suffix if options.photo else '.jpg'}"
        if options.photo:
            shutil.copy(options.photo, scan)
        else:
            make_scan(scan)
        # The models are fetched and the kernels compiled once, which is not what is timed.
        subprocess.run([COLORIZE, "model", "--all", "-q"], check=True, stdout=subprocess.DEVNULL)
        subprocess.run([COLORIZE, scan, "-o", scratch / "warm.jpg", "-q"], check=True)
        flags = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        page.set_default_timeout(300_000)
        print(f"{'In seconds':<44}{'median':>10}{'worst':>10}{'CPU':>10}{'limit':>10}")
        one_photo(page, scan, scratch / "one")
        if options.visits:
            folder(page, scan, scratch, options.visits)


if __name__ == "__main__":
    main()
