import io
import logging
import os
import shutil
import sys

import numpy as np
import pytest
from PIL import Image, ImageDraw
from skimage import data

from colorize.imageops import chroma_of, grey_pixels


def pytest_runtest_setup(item):
    if os.name != "posix" and item.get_closest_marker("posix"):
        pytest.skip("needs a POSIX system")


@pytest.fixture(autouse=True)
def usual_verbosity():
    """A run with -q in this process would otherwise silence the notices that later tests look for."""
    yield
    logging.getLogger("colorize").setLevel(logging.NOTSET)


@pytest.fixture(scope="session")
def cat():
    """Two halves of one small photo: (reference, grey target)."""
    photo = data.chelsea()[::4, ::4]
    return photo[:, :56], grey_pixels(photo[:, 56:])


@pytest.fixture(scope="session")
def psnr():
    return lambda image, truth: 10 * np.log10(255**2 / np.mean((image.astype(float) - truth) ** 2))


@pytest.fixture(scope="session")
def colour_gap():
    """The (H, W) distance between two pictures' chrominances, in levels."""
    return lambda one, other: np.hypot(*(chroma_of(np.uint8(one)) - chroma_of(np.uint8(other))))


@pytest.fixture(scope="session")
def cracked():
    """Put three jagged, light cracks across the lower half of a grey photo."""

    def cracked(photo):
        rng, (height, width) = np.random.default_rng(0), photo.shape
        layer = Image.new("L", (4 * width, 4 * height))
        for start, stop in ((0.55, 0.7), (0.95, 0.6), (0.75, 0.98)):
            columns = np.arange(0, 4 * width + 10, 10)
            rows = (
                4 * height * np.linspace(start, stop, len(columns)) + rng.normal(0, 4, len(columns)).cumsum()
            )
            for ends in zip(columns, rows, columns[1:], rows[1:], strict=False):
                ImageDraw.Draw(layer).line(ends, int(rng.integers(190, 256)), int(rng.integers(5, 13)))
        return np.uint8(np.rint(photo + np.asarray(layer.reduce(4)) / 255 * (245.0 - photo)))

    return cracked


# Pages may reach a server of the test's own, and nothing else.
CHROMIUM_FLAGS = [
    *("--disable-gpu", "--disable-quic"),
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
]


@pytest.fixture(scope="module")
def chromium():
    """The system's Chromium, under Playwright. Its event loop would upset Dask, so it lasts one module."""
    if sys.platform != "linux":
        pytest.skip("the pages are the same on every system, and are driven on Linux")
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=CHROMIUM_FLAGS)


class Tab:
    """A Playwright `page`, with a note of its `errors` and `requests`, and short ways to read it."""

    def __init__(self, page):
        self.page, self.errors, self.requests = page, [], []
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("console", lambda line: line.type in ("error", "warning") and self.errors.append(line.text))
        page.on("request", lambda request: self.requests.append(request.url))

    def open(self, path):
        self.errors.clear()
        self.requests.clear()
        self.page.goto(path.as_uri())

    def value(self, expression):
        return self.page.evaluate(expression)

    def each(self, selector, expression="e.textContent"):
        return self.page.locator(selector).evaluate_all(f"all => all.map(e => {expression})")

    def screenshot(self):
        return np.asarray(Image.open(io.BytesIO(self.page.screenshot())).convert("RGB"))

    def troubles(self):
        """Return the errors of a page that should stand alone, and whatever it asked for besides itself."""
        return self.errors + [url for url in self.requests[1:] if not url.startswith("data:")]


@pytest.fixture
def browser(chromium):
    """A fresh tab, of a laptop's size."""
    with chromium.new_context(viewport={"width": 1280, "height": 900}) as context:
        yield Tab(context.new_page())
