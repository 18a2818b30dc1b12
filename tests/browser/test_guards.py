"""Nobody else gets in, nothing outside the folder is touched, and nothing is lost."""

import http.client
import io
import json
import time
from urllib.parse import urlsplit

import pytest

import hotstart
from hotstart import InputError
from hotstart.browser.folder import Folder, safe_name
from hotstart.browser.server import create_site
from tests.browser.conftest import running_app

HOME = "http://127.0.0.1:8123"


@pytest.fixture
def client(tmp_path):
    own = create_site(Folder(tmp_path / "work"), "key").test_client()
    assert own.get(f"{HOME}/?token=key").status_code == 200
    return own


def upload(client, name, content=b"x"):
    files = {"files": (io.BytesIO(content), name)}
    return client.post(f"{HOME}/upload", data=files, headers={"Accept": "application/json"})


def test_every_route_needs_the_token(client):
    stranger = client.application.test_client()
    for rule in client.application.url_map.iter_rules():
        path = rule.rule.replace("<key>", "x").replace("<path:filename>", "app.js")
        for method, query in ((m, q) for m in rule.methods for q in ("", "?token=kez")):
            assert stranger.open(HOME + path + query, method=method).status_code == 403


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "elsewhere.example:8123"},
        {"Origin": "http://elsewhere.example"},
        {"Origin": "http://127.0.0.1:9"},
        {"Origin": "null"},
    ],
)
def test_another_host_or_origin_is_refused_even_with_the_token(client, headers, tmp_path):
    answer = client.post(f"{HOME}/new?token=key", data={"kind": "planner"}, headers=headers)
    assert answer.status_code == 403 and not any((tmp_path / "work").iterdir())


def test_the_cookie_does_not_serve_another_sites_page(client):
    assert client.get(HOME, headers={"Sec-Fetch-Site": "same-site"}).status_code == 403


def test_nothing_outside_the_folder_is_read(client, tmp_path):
    hotstart.write(hotstart.read("wood-4").replace(name="secret"), tmp_path / "secret.json")
    hotstart.write(hotstart.read("wood-4"), linked := tmp_path / "work" / "linked")
    (tmp_path / "secret.csv").write_text("name,p_max_mw\nsecret,5")
    (tmp_path / "work" / "link.json").symlink_to(tmp_path / "secret.json")
    (linked / "units.csv").unlink()
    (linked / "units.csv").symlink_to(tmp_path / "secret.csv")
    for name in ("../secret.json", str(tmp_path / "secret.json"), "link.json", "wood-4"):
        for route in ("case", "case/stamp"):
            assert client.get(f"{HOME}/{route}", query_string={"case": name}).status_code == 400
    text = client.get(f"{HOME}/case?case=linked").text
    assert "leads out of" in text and "secret" not in text
    (linked / "reading.toml").write_text('[files]\n"../../secret.csv" = "units"')
    with pytest.raises(InputError, match="outside the case's folder"):
        hotstart.read(linked)


def test_an_upload_stays_in_the_folder_and_overwrites_nothing(client, tmp_path):
    hotstart.write(hotstart.read("wood-4"), source := tmp_path / "source.json")
    for _ in range(2):
        assert upload(client, "../../fleet.json", source.read_bytes()).status_code == 200
    assert {each.name for each in (tmp_path / "work").iterdir()} == {"fleet.json", "fleet (2).json"}
    assert [safe_name(x) for x in ("a/../b", "..", "NUL", "Mühle")] == [
        "a .. b",
        "unnamed",
        "_NUL",
        "Mühle",
    ]


@pytest.mark.parametrize(
    ("name", "content"),
    [("method.py", b"pass"), ("case.pkl", b"x"), ("net.xlsx", b"\x89HDF\r\n\x1a\n")],
)
def test_what_could_hold_code_is_refused(client, name, content, tmp_path):
    answer = upload(client, name, content)
    assert answer.status_code == 400 and "open" in answer.json["errors"][0]
    assert not any((tmp_path / "work").iterdir())


@pytest.mark.parametrize("name", ["fleet.xlsx", "fleet.json", "units.csv", "odd.csv", "net.m"])
def test_a_damaged_file_gets_a_page_that_says_so(client, name):
    page = client.get(HOME + upload(client, name, b"PK\x03\x04 damaged \x00\xff").json["go"])
    assert page.status_code == 200 and "Mend th" in page.text


def ask(address, method, path, body=None, **headers):
    parts = urlsplit(address)
    connection = http.client.HTTPConnection(parts.netloc, timeout=30)
    headers = {"Accept": "application/json"} | headers
    connection.request(method, f"{path}{'&' if '?' in path else '?'}{parts.query}", body, headers)
    return connection.getresponse()


def test_a_killed_app_leaves_the_best_plan_of_its_solve(tmp_path):
    hotstart.write(hotstart.read("dynamic-10"), tmp_path / "hard.json")
    with running_app(tmp_path) as (process, address):
        assert address.startswith("http://127.0.0.1:")
        # It is refused by its length alone, since no byte of it is sent.
        assert ask(address, "POST", "/upload", **{"Content-Length": str(10**9)}).status == 413
        job = json.load(ask(address, "POST", "/case/solve?case=hard.json"))["go"]
        while (state := json.load(ask(address, "GET", job)))["best"] == "-":
            assert not state["failed"]
            time.sleep(0.1)
        process.kill()
    for _ in range(300):
        time.sleep(0.1 * (not (saved := tmp_path / "plans" / "hard.json").exists()))
    result = hotstart.read_result(saved)
    assert hotstart.check(result.case, result.schedule).ok
    assert [each.title for each in Folder(tmp_path).plans()] == ["hard"]
