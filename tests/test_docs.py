"""The examples in the README and the docs run, and their links lead somewhere."""

import re
import shlex
import shutil

import pytest

import hotstart
from hotstart import cli
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
# A block of CSV that has a file's name is written there, for the examples after it.
BLOCK = re.compile(r"^```(python|sh|csv \S+)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def text_of(page):
    return page.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(text_of(p))], ids=lambda p: p.stem
)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "examples", "examples")
    names = {"__name__": "example"}
    for language, code in BLOCK.findall(text_of(page)):
        if language == "python":
            exec(compile(code, str(page), "exec"), names)
            continue
        if language.startswith("csv "):
            (tmp_path / language.split()[1]).write_text(code, encoding="utf-8")
        for line in code.splitlines():
            if line.startswith("hotstart "):
                assert cli.run(shlex.split(line)[1:]) == 0, line


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_to_files_and_headings(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text_of(page)):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(target).lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", x).replace(" ", "-") for x in headings]


def test_readme_lists_every_page():
    readme = text_of(PAGES[0])
    assert [
        page.name for page in PAGES[1:] if page.relative_to(ROOT).as_posix() not in readme
    ] == []


@pytest.mark.parametrize("name", hotstart.__all__)
def test_public_name_exists_and_is_on_the_api_page(name):
    assert getattr(hotstart, name) is not None
    assert re.search(rf"`{name}\b", text_of(ROOT / "docs" / "api.md"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_commands_paste_into_cmd_powershell_and_zsh(page):
    commands = re.findall(r"^hotstart .*", text_of(page), re.MULTILINE)
    assert [line for line in commands if re.search(r"#|'|\\$|&&|\$\w", line)] == []
