"""Templates that are merely found run no code and take in nothing from outside."""

import re
import shutil
from pathlib import Path

import pytest

from report.bundled import NAMES
from report.engines import pandoc
from tests.support import command, folder, write


def build_theirs(text, *arguments, status=2, part="q07"):
    Path("secret.txt").write_text("SECRET")
    folder = Path("theirs/templates/makeham")
    folder.mkdir(parents=True, exist_ok=True)
    (folder / f"{part}.qmd.j2").write_text(text.replace("HERE", str(Path.cwd())))
    Path("theirs/coursework.toml").write_text("[makeham]\nquestions = [7]")
    config = "--config", "theirs/coursework.toml"
    return command("build", "makeham", *config, *arguments, status=status).stderr


@pytest.mark.parametrize(
    "text",
    [
        "{{ cycler.__init__.__globals__.os.mkdir('ran') }}",
        "{{ figure.__globals__ }}",
        "{{ line | attr('__globals__') }}",
        "{{ '{0.__globals__}'.format(line) }}",
        "{{ [figure] | map(attribute='__globals__') | list }}",
        "{{ panel.mro() }}",
        "{% macro m(a) %}{{ a.figure.savefig('ran', format='png') }}{% endmacro %}"
        "{% call figure('x', [panel([m])], alt='') %}{% endcall %}",
        "{% call figure('x', [panel([])], alt='', height=1e6) %}{% endcall %}",
        "{{ code('models._newton:np.load') }}",
        '{% include "HERE/secret.txt" %}',
        '{% include "../pyproject.toml" %}',
        '{% import "HERE/secret.txt" as x %}',
        '<iframe src="HERE/secret.txt"></iframe>',
        '<img src="HERE/secret.txt">',
        "<script>alert(1)</script>",
        '<link rel="stylesheet" href="HERE/secret.txt">',
        '<div style="background: url(HERE/secret.txt)">x</div>',
        '<style>@import "HERE/secret.txt";</style>',
        r"<style>p { background: url\28 secret.txt\29 }</style>",
        '<span class="a(b)">x</span>',
        '[x]{width="1pt, fill: read(x)"}',
        '<b onclick="alert(1)">x</b>',
        '`<object data="HERE/secret.txt">`{=html}',
        "![x](HERE/secret.txt)",
        "![x](../../secret.txt)",
        "![x](figures/%2E%2E/%2E%2E/secret.txt)",
        "![x](file://HERE/secret.txt)",
        "![x](http://127.0.0.1:9/x.png)",
        '[x]{data-src="HERE/secret.txt"}',
        '[x]{typst:text:fill="red"}',
        "[x](javascript:alert)",
        '`#import "@preview/none:0.0.0"`{=typst}',
        '`<w:fldSimple w:instr="INCLUDETEXT x"/>`{=openxml}',
        "---\nbibliography: HERE/secret.txt\n---",
        "---\nfilters: [theirs.lua]\n---",
        "---\nheader-includes: x\n---",
        "---\npapersize: read(x)\n---",
    ],
)
def test_refused_before_any_engine_runs(text):
    said = build_theirs(f"Fine.\n\n{text}\n", "--to", "qmd")
    assert re.search(r"q07\.qmd\.j2, line [34]: ", said), said
    assert "SECRET" not in said
    assert not Path("ran").exists()
    assert not Path("build").exists()


def test_a_shortcode_that_jinja_puts_together_is_refused():
    said = build_theirs("{{ '{{' }}< include HERE/secret.txt >}}", "--to", "qmd")
    assert re.search(r"q07\.qmd\.j2: \{\{< include .* is a shortcode", said)
    assert "SECRET" not in said
    assert not Path("build").exists()


def test_the_place_is_named():
    said = build_theirs("Fine.\n\n![x](/etc/hostname)\n")
    assert "q07.qmd.j2, line 3: /etc/hostname is outside" in said


def test_an_escaped_shortcode_in_the_abstract():
    assert "shortcode" in build_theirs(r"\{\{\< env HOME \>\}\}", part="abstract")


def test_a_template_that_links_to_a_file_elsewhere():
    Path("theirs/templates/makeham").mkdir(parents=True)
    Path("theirs/templates/makeham/q01.qmd.j2").symlink_to(Path("secret.txt").resolve())
    assert "link to a file outside" in build_theirs("Fine.")


@pytest.mark.parametrize("link", ["templates", "templates/makeham"])
def test_a_folder_of_templates_that_links_out_of_the_project(link):
    write({"private/makeham/q07.qmd.j2": "SECRET", "private/q07.qmd.j2": "SECRET"})
    write({"theirs/coursework.toml": ""})
    Path("theirs", link).parent.mkdir(exist_ok=True)
    Path("theirs", link).symlink_to(Path("private").resolve())
    line = "build", "makeham", "--to", "qmd", "--config", "theirs/coursework.toml"
    assert "leads out of the project" in command(*line, status=2).stderr
    Path("theirs", link).unlink()
    shutil.copytree("private", Path("theirs", link))
    command(*line)


@pytest.mark.parametrize("name", ["q01.qmd.j2", "table.csv.j2"])
def test_a_folder_s_template_that_links_out_of_it(name):
    write({"secret.txt": "SECRET"})
    Path(folder(""), name).unlink(missing_ok=True)
    Path("own", name).symlink_to("../secret.txt")
    assert "lies outside" in command("build", "own", status=2).stderr


def test_pandoc_does_not_start_on_a_text_that_is_refused(monkeypatch):
    started = []
    monkeypatch.setattr(
        pandoc, "run_program", lambda *line, **given: started.append(line)
    )
    build_theirs("---\nbibliography: HERE/secret.txt\n---\n@key", "--to", "pdf,html")
    assert not started


def test_harmless_markup_still_builds():
    text = (
        'A<sub>b</sub><br> <span style="color: rgb(1,2,3)">c</span> <!-- d -->\n'
        "[e](https://example.org) {% for x in [1] %}{{ loop.cycle('f') }}{% endfor %}\n"
        "{% set n = namespace(g=1) %}{{ n.g }}\n\n```{=typst}\n#pagebreak()\n```\n"
    )
    build_theirs(text, "--to", "pdf,html,docx", status=0)


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_every_template_that_init_copies_passes(name):
    def text():
        command("build", name, "--to", "qmd", "--ages", "60-89", "--sex", "male")
        return Path(f"build/{name}/{name}.qmd").read_text("utf-8")

    built_in = text()
    command("init", name)
    assert text() == built_in
    assert re.search("^# References", built_in, re.MULTILINE)
