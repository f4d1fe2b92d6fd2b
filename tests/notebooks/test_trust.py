"""With --saved, a stranger's notebook runs nothing and takes nothing in; bad files."""

import json
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest

from report.assignment.notebooks import ipynb
from report.engines import quarto
from tests.notebooks.making import (
    built,
    code,
    encoded,
    md,
    notebook,
    page,
    picture,
    saved,
    shown,
    stream,
)
from tests.support import browser, by_quarto, command, write

MARKUP = """<img src="{a}"> ![]({a}) <script src="{a}"></script>
<iframe src="{a}"></iframe> <video poster="{a}"></video> <object data="{a}"></object>
<link rel=stylesheet href="{a}"> <style>@import "{a}";</style>
<p style="background: url({a})" onclick="fetch('{a}')">Styled</p>
<svg><image href="{a}"/></svg> <a href="javascript:fetch('{a}')">Linked</a>
<table background="{a}"><tr><td>Cell</td></tr></table> <img srcset="{a}">

{{{{< include {a} >}}}} `#image("{a}")`{{=typst}} $\\input{{{a}}}$

```{{=html}}
<img src="{a}">
```

---
bibliography: {a}
---
"""


def cells_naming(address):
    markup = MARKUP.format(a=address)
    svg = f'<svg xmlns="http://www.w3.org/2000/svg"><image href="{address}"/></svg>'
    forms = {"text/html": markup, "text/markdown": markup, "text/latex": markup}
    outputs = [
        shown({kind: text}) for kind, text in (forms | {"image/svg+xml": svg}).items()
    ]
    return [
        md(f"# Title\n{markup}"),
        code(f"open('ran', 'w')\n{markup}", *outputs, stream(markup)),
    ]


def displayed_by_a_notebook(address):
    cells = *cells_naming(address), code("'link.png'")
    return notebook(*cells, name="work/hw3.ipynb"), "--saved"


def displayed_by_a_folder(address):
    html = MARKUP.format(a=address)
    shows = f"class A:\n    def _repr_html_(self): return {html!r}\n"
    files = {
        "outline.toml": "title = 'Own'\nparts = ['q01']",
        "answers.py": shows + "def q01(): return {'a': A()}",
        "q01.qmd.j2": "{{ q.a }}",
    }
    write({f"work/{name}": text for name, text in files.items()})
    return ("./work",)


both_routes = pytest.mark.parametrize(
    "displayed", [displayed_by_a_notebook, displayed_by_a_folder]
)


@both_routes
@pytest.mark.slow
@pytest.mark.printing
def test_nothing_comes_from_the_network(displayed):
    asked = []

    class Noting(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

    with HTTPServer(("127.0.0.1", 0), Noting) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        report = built(*displayed(f"http://127.0.0.1:{server.server_port}/a.png"))
        with browser() as session:
            session.get(report.base.with_suffix(".html").as_uri())
            live = "script, iframe, img, video, object, link, [onclick], [href^=java]"
            if by_quarto():  # whose own scripts are outside the text
                live = f"main :is({live})"
            assert not session.find_elements("css selector", live)
        server.shutdown()
    assert not asked and not Path("ran").exists()
    report.has("[Picture on the network:", "Styled", "Linked", "Cell")
    quarto._refuse_live_content(report.base.with_suffix(".qmd"))


@pytest.mark.slow
@pytest.mark.printing
@pytest.mark.parametrize(
    "address",
    [
        "../secret.png",
        "{home}/secret.png",
        "file://{home}/secret.png",
        "link.png",
        "%2e%2e/secret.png",
        "up/secret.png",
    ],
)
@both_routes
def test_nothing_comes_from_outside_its_folder(address, displayed):
    Path("secret.png").write_bytes(picture())
    source = displayed(address.format(home=Path.cwd()))
    Path("work/link.png").symlink_to("../secret.png")
    Path("work/up").symlink_to("..")
    report = built(*source)
    assert not report.pictures and " is outside the " in report.said
    command("submit", *source)
    with zipfile.ZipFile("build/submission.zip") as archive:
        assert not [each for each in archive.namelist() if each.endswith(".png")]


@pytest.mark.printing
@pytest.mark.parametrize(
    "text",
    [
        "{{< include ../secret.txt >}}",
        '`#read("/a")`{=typst}',
        "![a][b]\n\n[b]: ../secret.png",
    ],
)
def test_quarto_s_syntax_is_no_way_round(text):
    callout = f"::: {{.callout-note}}\n{text}\n\n:::"
    write({"secret.txt": "Swordfish", "work/a.qmd": callout})
    Path("secret.png").write_bytes(picture())
    assert "line" in command("build", "work/a.qmd", "--saved", status=2).stderr
    # In a notebook it is text, as it is in Jupyter.
    report = built(notebook(md(callout), name="work/hw3.ipynb"), "--saved")
    report.lacks("Swordfish")
    assert not report.pictures


@pytest.mark.printing
def test_a_saved_qmd_runs_nothing():
    text = "`{python} open('ran', 'w')`\n\n```{python}\nopen('ran', 'w')\n```\n"
    write({"a.qmd": text + "\n<script>a()</script>\n\n```{mermaid}\ngraph LR\n```"})
    report = built("a.qmd", "--saved")
    report.has("open('ran', 'w')", "[A script", "graph LR")
    assert not Path("ran").exists() and "holds no outputs" in report.said


@pytest.mark.printing
def test_code_that_quarto_could_misread_is_given_to_it():
    report = saved(code("fit.conditional_volatility", stream("---\nSignif. codes: 0")))
    quarto._refuse_live_content(report.base.with_suffix(".qmd"))
    report.has("fit.conditional_volatility")


@pytest.mark.parametrize(
    ("content", "phrase"),
    [
        (b"", "is not JSON"),
        (b'{"cells": [\n{"cell_type": "co', "line 2: this is not a valid notebook"),
        (b"PK\x03\x04\x00\x00", "not text"),
        (b"<!DOCTYPE html>", "is a web page"),
        (b'{"cells": [\n<<<<<<< HEAD\n', "merge conflict"),
        (b"[1]", "has no cells"),
        (b"[" * 100_000, "is not JSON"),
        (b'{"cells": [], "nbformat": 5}', "Upgrade"),
        (b'{"worksheets": 1, "nbformat": 3}', "format 3"),
        (b'{"cells": [1]}', "cell 1: this is not a valid"),
        (b'{"cells": [{"cell_type": "code", "source": 1}]}', "cell 1"),
        (
            b'{"cells": [{"cell_type": "code", "source": "", "outputs": [{}]}]}',
            "cell 1",
        ),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_is_no_notebook_gets_a_clear_message(content, phrase):
    Path("hw3.ipynb").write_bytes(content)
    said = command("build", "hw3.ipynb", "--saved", status=2).stderr
    assert "hw3.ipynb" in said and phrase in said


def test_a_file_past_the_limit_is_not_read():
    with Path("hw3.ipynb").open("wb") as file:
        file.truncate(ipynb.MOST_BYTES + 1)
    assert "is over 50 MB" in command("build", "hw3.ipynb", status=2).stderr


@pytest.mark.printing
def test_format_3_is_read():
    output = {
        "output_type": "pyout",
        "text": ["42"],
        "png": encoded(picture()),
        "prompt_number": 1,
    }
    cells = [
        {"cell_type": "heading", "level": 1, "source": ["Old"], "metadata": {}},
        {
            "cell_type": "code",
            "input": ["x = 6 * 7"],
            "outputs": [output],
            "prompt_number": 1,
        },
    ]
    content = {
        "worksheets": [{"cells": cells}],
        "nbformat": 3,
        "metadata": {"name": ""},
    }
    write({"hw3.ipynb": json.dumps(content)})
    report = built("hw3.ipynb", "--saved")
    assert report.pdf.startswith("Oldx=6*7") and len(report.pictures) == 1
    assert '"x": 42' in command("results", "hw3.ipynb").stdout


@pytest.mark.printing
def test_markup_without_end_does_no_harm():
    spans = "<table><tr><td colspan=999999 rowspan=999999>wide<td>next</table>"
    report = saved(
        md("<div><b>" * 2000 + "deep"),
        md(">" * 80 + " quoted"),
        md("- " * 40 + "listed"),
        md("odd \ud800 \ufdd10\ufdd2 &#xfdd1;7&#xfdd2; signs"),
        code("", page(spans)),
    )
    report.has("deep", "quoted", "listed", "wide", "next", "signs")
