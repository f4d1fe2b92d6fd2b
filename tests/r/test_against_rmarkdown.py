"""Our page has the same chunks, inline values and figures as rmarkdown's own."""

import re
import subprocess
from pathlib import Path

import pytest
from selectolax.lexbor import LexborHTMLParser

from tests.support import case, command, needs_r


def read_page(path):
    """The text of each listing, paragraph and table cell, and each figure's width."""
    page, found = LexborHTMLParser(Path(path).read_text("utf-8")), []
    for each in page.css("header, #header, nav, .colophon, .caption, figcaption"):
        each.decompose()
    for each in page.css("body pre, body p, body td, body th, body img"):
        if each.tag == "img":
            style = re.search(r"width: *([\d.]+)in", each.attributes.get("style") or "")
            found.append(
                96 * float(style[1]) if style else int(each.attributes["width"])
            )
        elif each.tag == "pre":
            found.append([line.rstrip() for line in each.text().strip().split("\n")])
        elif text := " ".join(each.text().split()):
            found.append(text)
    return found


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["graduation", "options", "figures", "tables", "family"]
)
def test_the_page_matches_that_of_rmarkdown(name):
    needs_r("rmarkdown")
    case("r")
    said = command("build", f"{name}.Rmd", "--to", "html").stderr
    render = f"rmarkdown::render('{name}.Rmd', quiet = TRUE)"
    subprocess.run(["Rscript", "-e", render], check=True)
    theirs = read_page(f"{name}.html")
    assert read_page(f"build/{name}/{name}.html") == theirs and len(theirs) > 4
    assert "Warning" not in said
