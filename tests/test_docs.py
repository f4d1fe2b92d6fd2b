"""The manual's links, and its examples of settings."""

import re
import tomllib
from pathlib import Path

import pytest

from report.assignment.document_keys import PARSERS
from tests.notebooks.making import md, notebook, picture
from tests.support import ROOT, command, write

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text("utf-8"))
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_has_its_target(page):
    prose = re.sub(r"(?s)```\w*\n.*?```|`[^`\n]*`", "", page.read_text("utf-8"))
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / file if file else page
        assert target.exists() and (not anchor or anchor in anchors(target)), anchor


def test_the_examples_of_settings_work_and_every_key_is_explained():
    text = (ROOT / "docs/settings.md").read_text("utf-8")
    Path("crest.png").write_bytes(picture())
    name = notebook(md("# T\n## A"), "x = 1")
    for example in re.findall(r"(?s)```toml\n(.*?)```", text):
        write({"coursework.toml": example})
        command("build", name, "--saved", "--to=qmd")
        built = Path("build/hw3/hw3.qmd").read_text("utf-8")
        assert tomllib.loads(example)["course"] in built
    aliases = {"table_of_contents", "margin_top", "margin_right", "margin_bottom"}
    assert all(f"`{key}`" in text.replace("-", "_") for key in PARSERS.keys() - aliases)
