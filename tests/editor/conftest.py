import http.client
import json
from types import SimpleNamespace
from urllib.parse import parse_qs, urlsplit

import pytest
from PIL import Image
from skimage import data

from colorize import Settings
from colorize.editor.project import Project
from colorize.editor.server import Server

PATIENCE = 300_000  # milliseconds: a bound on a hang, with room for a first compilation


@pytest.fixture
def album(tmp_path):
    """A folder with a small grey astronaut.png, beside reference.png, a ginger cat."""
    (tmp_path / "album").mkdir()
    Image.fromarray(data.astronaut()).convert("L").reduce(2).save(tmp_path / "album/astronaut.png")
    Image.fromarray(data.chelsea()).reduce(3).save(tmp_path / "reference.png")
    return tmp_path / "album"


class Client:
    """Speaks to a server as its page does."""

    def __init__(self, address):
        self.address, parts = address, urlsplit(address)
        self.port, self.token = parts.port, parse_qs(parts.query)["token"][0]

    def __call__(self, method, path, body=None, **headers):
        headers = {"Authorization": f"Bearer {self.token}"} | headers
        connection = http.client.HTTPConnection("127.0.0.1", self.port)
        content = json.dumps(body) if isinstance(body, dict) else body
        connection.request(method, path, content, {name: value for name, value in headers.items() if value})
        with connection.getresponse() as answer:
            raw = answer.read()
        connection.close()
        value = json.loads(raw) if answer.headers["Content-Type"] == "application/json" else None
        text = raw.decode(errors="replace")
        return SimpleNamespace(status=answer.status, headers=answer.headers, raw=raw, text=text, json=value)

    def photos(self):
        return {photo["name"]: photo for photo in self("GET", "/api/photos").json["photos"]}

    def route(self, name):
        return f"/api/photos/{self.photos()[name]['id']}"


@pytest.fixture
def serve(tmp_path):
    """Start a server in this process, with its results in out/."""
    servers = []

    def serve(target, **changes):
        servers.append(Server(Project(target, tmp_path / "out", Settings.preset("auto", **changes))))
        servers[-1].start()
        client = Client(servers[-1].address)
        client.stop = servers[-1].stop
        return client

    yield serve
    for server in servers:
        server.stop()


class Editor:
    """The page in a tab, and what a user does there."""

    def __init__(self, tab):
        from playwright.sync_api import expect

        expect.set_options(timeout=PATIENCE)
        self.tab, self.page, self.expect = tab, tab.page, expect
        self.page.set_default_timeout(PATIENCE)
        self.page.emulate_media(reduced_motion="reduce")  # with no GPU, a moving bar takes a core
        self.stage, self.messages = self.page.locator("#stage"), self.page.locator("#messages")
        self.edits = self.page.locator("#edits .edit")

    def open(self, address, name="astronaut.png", segmenter=False):
        self.page.goto(address)
        self.wait_for(name, segmenter)

    def wait_for(self, name, segmenter=False):
        self.expect(self.stage).to_have_attribute("data-showing", name)
        if segmenter:
            self.expect(self.stage).to_have_attribute("data-ready", self.page.url.partition("#")[2])

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def spot(self, x, y):
        box = self.page.locator("#picture").bounding_box()
        return box["x"] + x * box["width"], box["y"] + y * box["height"]

    def click(self, x, y):
        self.page.mouse.click(*self.spot(x, y))
        self.settle()

    def drag(self, start, end):
        self.page.mouse.move(*self.spot(*start))
        self.page.mouse.down()
        self.page.mouse.move(*self.spot(*end), steps=3)
        self.page.mouse.up()
        self.settle()

    def settle(self):
        """Wait until the picture shows all that has been done."""
        self.page.wait_for_timeout(20)
        self.expect(self.stage).to_have_attribute("aria-busy", "false")

    def saved(self):
        self.settle()
        self.expect(self.page.locator("#saved")).to_have_text("Saved")

    def colour_at(self, x, y, canvas="#result"):
        self.settle()
        script = """(canvas, [x, y]) => {
            const copy = new OffscreenCanvas(1, 1).getContext("2d");
            copy.drawImage(canvas, -Math.floor(x * canvas.width), -Math.floor(y * canvas.height));
            return [...copy.getImageData(0, 0, 1, 1).data];
        }"""
        return self.page.locator(canvas).evaluate(script, [x, y])[:3]

    def selects(self, x, y):
        self.settle()
        script = "(path, [x, y]) => path.isPointInFill(new DOMPoint(x * 1e4, y * 1e4))"
        return self.page.locator("#outline").evaluate(script, [x, y])

    def choose(self, button, *files):
        with self.page.expect_file_chooser() as chooser:
            self.page.locator(button).click()
        chooser.value.set_files(files)


@pytest.fixture
def editor(browser):
    return Editor(browser)
