import os

import pytest

from colorize import Settings
from colorize.editor import routes
from colorize.editor.project import Project


@pytest.fixture
def client(serve, album):
    return serve(album)


def test_the_address_is_loopback_with_a_token_of_its_own(serve, client):
    assert client.address == f"http://127.0.0.1:{client.port}/?token={client.token}"
    assert len(client.token) >= 32
    assert serve(None).token != client.token


@pytest.mark.parametrize("header", [None, "Bearer wrong", "Bearer é"])
def test_every_route_needs_the_token(client, album, header):
    api = routes.Routes(Project(album, None, Settings()))
    for method, path in map(str.split, api.taking_json | api.taking_files):
        path = path.format(photo=client.photos()["astronaut.png"]["id"])
        assert client(method, f"/api/{path}", Authorization=header).status == 403


def test_the_token_may_stand_in_the_address(client):
    assert client("GET", f"/api/photos?token={client.token}", Authorization=None).status == 200


@pytest.mark.parametrize("path", ["/", "/api/photos"])
def test_a_foreign_host_or_origin_is_refused_despite_the_token(client, path):
    own = f"127.0.0.1:{client.port}"
    for host in ("example.test", f"127.0.0.1.example.test:{client.port}"):
        assert client("GET", path, Host=host).status == 403
    for origin in ("http://example.test", "null", "http://127.0.0.1:1", f"http://{own}.example.test"):
        assert client("GET", path, Origin=origin).status == 403
    assert client("GET", path, Origin=f"http://{own}").status == 200
    assert client("GET", path, Host=f"localhost:{client.port}").status == 200


def test_the_page_may_load_nothing_from_elsewhere(client):
    policy = client("GET", "/").headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy
    rules = policy.replace("media-src blob:;", "").split(";")  # a film's preview is played from memory
    assert {word for rule in rules for word in rule.split()[1:]} == {"'none'", "'self'"}


def test_no_request_names_a_file_outside_the_album(client, album, tmp_path):
    outside = ("../reference.png", str(tmp_path / "reference.png"))
    for name in outside:
        assert client("POST", "/api/references/picture", {"name": name, "size": 9}).status == 422
        file = {"version": 1, "references": [name]}
        assert (
            client("POST", f"{client.route('astronaut.png')}/preview", {"file": file, "size": 9}).status
            == 422
        )
    assert client("GET", "/../server.py").status == 404
    client("POST", "/api/photos?name=../../up.png", (album / "astronaut.png").read_bytes())
    assert [path.parent for path in tmp_path.rglob("up.png")] == [tmp_path / "out/originals"]


@pytest.mark.parametrize("chunked", [False, True])
def test_an_upload_past_the_limit_is_refused_and_leaves_nothing(client, tmp_path, monkeypatch, chunked):
    monkeypatch.setattr(routes, "UPLOAD_LIMIT", 1000)
    answer = client("POST", "/api/photos?name=big.png", iter([bytes(1001)]) if chunked else bytes(1001))
    assert answer.status == 413
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("route", "body"),
    [
        ("preview", b"{"),
        ("preview", b"[1]"),
        ("preview", {"size": 9}),
        ("original", {"size": "large"}),
        ("original", {"size": 9, "box": [0, 0, 2]}),
        ("selection", {"file": {"version": 1}, "action": "select", "points": [[2, 0]]}),
        ("selection", {"file": {"version": 1}, "place": {"mask": "?"}}),
    ],
)
def test_a_malformed_request_is_refused_in_words(client, route, body):
    answer = client("POST", f"{client.route('astronaut.png')}/{route}", body)
    assert (answer.status, answer.text[-1]) == (422, ".")


@pytest.mark.posix
def test_markup_in_a_name_stays_text(serve, album, editor):
    name = '<img src=x onerror="document.title=1"><b>.png'
    (album / "astronaut.png").rename(album / name)
    (album / f"{name}{os.fsdecode(bytes([255]))}.jpg").write_bytes(b"no photo")
    editor.open(serve(album).address, name)
    editor.expect(editor.page.locator("h1")).to_have_text(name)
    editor.page.keyboard.press("PageDown")
    editor.expect(editor.page.locator("#problem")).to_contain_text(name)
    assert editor.page.locator("b, img[src=x]").count() == 0
