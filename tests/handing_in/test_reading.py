"""Where settings come from, and what is said about those that are wrong or idle."""

import tomllib
from pathlib import Path

import pytest

from report.assignment.loading import load_assignments
from report.bundled import TEMPLATES
from report.writing.headings import Heading, choose_question_level, find_back_matter
from report.writing.words import read_words
from tests.notebooks.making import md, notebook
from tests.support import command, folder, write


def settings_of(name):
    return load_assignments([name])[0].layout.document


def said_of(front, text="# A\n\nText.", status=0):
    write({"hw.qmd": f"---\ntitle: T\n{front}\n---\n\n{text}"})
    return command("build", "hw.qmd", "--to=qmd", status=status).stderr


def test_coursework_outranks_front_matter_and_a_table_outranks_the_top():
    write({"coursework.toml": "fontsize = 12\nlang = 'de'\n[hw]\nlang = 'fr'"})
    said = said_of("fontsize: 10pt\nlinestretch: 2\nlang: fr")
    found = settings_of("hw.qmd")
    assert (found.fontsize, found.linestretch, found.lang) == (12, 2, "fr")
    assert (
        "this setting has no effect: fontsize (coursework.toml overrides it)." in said
    )


def test_one_warning_names_all_that_has_no_effect():
    said = said_of(
        "keywords: [a]\nfontsize: large\neditor: visual\nbibliography: gone.bib\n"
        "csl: https://example.org/apa\nlang: xx\ngeometry: [margin=1in, landscape]\n"
        "header-includes: \\doublespacing\nexecute: {freeze: true, echo: false}\n"
        "show-code: appendix\ncover: false\nlogo: a.png\n"
        "format: {html: {theme: cosmo, embed-resources: true}}"
    )
    (warning,) = [line for line in said.splitlines() if line.startswith("Warning")]
    named = warning.partition("no effect: ")[2].split("; ")
    assert {each.split()[0] for each in named} == {
        *"keywords fontsize bibliography csl lang landscape freeze theme".split(),
        *"show-code logo \\doublespacing".split(),
    }


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("fontsize = 40", "line 1: fontsize: write a number from 8 to 16"),
        ("linestretch = 'double'", "such as 1.5"),
        ("lang = 'Dutch'", "the code of a language"),
        ("margin = 2", "a length in cm"),
        ("margin = {side = '2cm'}", "side is unknown"),
        ("margin = '8cm'", "too little room"),
        ("max_pages = 0", "a whole number"),
        ("show_code = 'end'", '"appendix"'),
        ("font_size = 12", "Did you mean fontsize?"),
        ("mainfont = 'Arial'", "fontsize, linestretch"),
        ("[authors]\nname = 'A'", "two brackets"),
        ("author = 'A'", "[[authors]]"),
        ("[[authors]]\nname = ''", "a name, a student_number or both"),
        ("[[authors]]\nname = 'A'\nlang = 'nl'", "Move it above the first [table]"),
        ("[hw3]\nlinestrech = 2", "Did you mean linestretch?"),
        ("[hw3]\nquestions = [1]", "no effect on a notebook"),
        ("logo = 'a.png'", "line 1: the logo file a.png is not found"),
        ("logo = 'coursework.toml'", "Save it again as PNG"),
        ("csl = 'coursework.toml'", "is not a citation style"),
    ],
)
def test_a_mistake_in_coursework_toml(line, advice):
    write({"coursework.toml": line})
    said = command("build", notebook(md("A")), "--saved", "--to=qmd", status=2).stderr
    assert advice in said


def test_no_file_comes_from_outside_or_from_the_network():
    write({"own.csl": "x", "sub/hw.qmd": "---\ncsl: ../own.csl\n---\nText."})
    assert "is not found in" in command("build", "sub/hw.qmd", status=2).stderr
    link = '<link rel="independent-parent" href="http://127.0.0.1:9/apa"/>'
    write({"own.csl": f'<style xmlns="x"><info>{link}</info><citation/></style>'})
    assert "Save http://127.0.0.1:9/apa as own.csl" in said_of("csl: own.csl", status=2)


def test_a_missing_style_does_not_stop_a_check():
    write({"hw.qmd": "---\ncsl: gone.csl\n---\n```{python}\nx = 1\n```"})
    write({"reference.toml": "[hw]\nx = 1"})
    assert "1 passed" in command("check", "hw.qmd").stdout


def test_work_may_still_have_the_name_of_a_setting():
    write({"coursework.toml": "[margin]\ntitle = 'Risk margin'"})
    (assignment,) = load_assignments([notebook(name="margin.ipynb")])
    assert assignment.layout.front["title"] == "Risk margin"
    folder("def q01(margin): return {'m': margin}", outline="[settings]\nmargin = 0.1")
    write({"coursework.toml": "margin = '1in'\n[own]\nmargin = 0.2"})
    (assignment,) = load_assignments(["own"])
    assert assignment.program.settings == {"margin": 0.2}
    assert assignment.layout.document.left == 72


def test_a_markdown_cell_may_hold_settings_without_a_title():
    assert settings_of(notebook(md("---\nlang: nl\n---\n# A"))).lang == "nl"


@pytest.mark.parametrize("lang", ["nl", "de", "fr", "es"])
def test_our_translations_are_complete(lang):
    english = tomllib.loads((TEMPLATES / "_words/en.toml").read_text("utf-8"))
    own = tomllib.loads((TEMPLATES / f"_words/{lang}.toml").read_text("utf-8"))
    assert list(own) == list(english)[list(english).index("code") :]
    assert read_words(lang)["contents"] != "Contents"


@pytest.mark.parametrize("suffix", ["ipynb", "qmd"])
@pytest.mark.parametrize(
    ("text", "title"),
    [
        ("# Introduction\n\nText.\n\n# Data\n\nText.", "hw"),
        ("## Introduction\n\nText.\n\n# Data", "hw"),
        ("# Question 1\n\n# Question 2", "hw"),
        ("# Lab 1\n\nText.\n\n# Lab 2\n\nText.", "hw"),
        ("# Reserves\n\nText.\n\n## Data\n\n## Model", "Reserves"),
        ("# TP 3\n\nText.\n\n# Question 1\n\n# Question 2", "TP 3"),
        ("# Reserves\n\n## Data\n\n# Bijlage", "Reserves"),
        ("# Reserves\n\n# Data\n\nText.\n\n# Model", "Reserves"),
        ("# Homework 3\n\nDue today.\n\n# Question 1\n\n# Question 2", "Homework 3"),
    ],
)
def test_a_first_heading_is_the_title_unless_it_is_a_section(suffix, text, title):
    write({"hw.qmd": text})
    flags = ["--saved"] if suffix == "ipynb" else []
    notebook(*map(md, text.split("\n\n")), name="hw.ipynb")
    command("build", f"hw.{suffix}", "--to=qmd", *flags)
    built = Path("build/hw/hw.qmd").read_text("utf-8")
    assert f'title: "{title}"' in built
    assert built.count(text.split("\n")[0].lstrip("# ")) == 1


def test_a_heading_in_the_middle_of_a_script_is_no_title():
    write({"hw.py": "# %%\na = 1\n# %%\nb = 2\n# %% [markdown]\n# # Results\n# %%\nb"})
    command("build", "hw.py", "--to=qmd")
    assert 'title: "hw"' in Path("build/hw/hw.qmd").read_text("utf-8")


def test_latex_s_layout_commands_are_named_wherever_they_are():
    write({"pre.tex": r"\usepackage[left=4cm]{geometry} % \linenumbers"})
    said = said_of("includes: {in_header: pre.tex}", "\\onehalfspacing\n\n`\\appendix`")
    assert (
        r"no effect: \onehalfspacing (use the setting linestretch); geometry (use the "
        "setting geometry).\n" in said
    )


def test_latex_s_sizes_and_german_quotation_marks_leave_only_their_words():
    said_of("", r"{\Large Blatt \textbf{4}} \glqq ja\grqq{} so")
    assert "Blatt <b>4</b> „ja“ so" in Path("build/hw/hw.qmd").read_text("utf-8")


@pytest.mark.parametrize(
    ("titles", "end", "level"),
    [
        ("# 1 Aufgabe 1|### Literatur|# 2 Aufgabe 2|# Literatur|# Anhang A", 3, 1),
        ("# Lösungen|## 1. Aufgabe|## Anhangsangaben|## 2. Aufgabe|# Schluss", None, 2),
        ("## Vraag 1|## Bijlage bij vraag 1|## Vraag 2|## Bronnen", 3, 2),
    ],
)
def test_where_the_body_ends_and_which_headings_are_questions(titles, end, level):
    pairs = (each.split(" ", 1) for each in titles.split("|"))
    headings = [Heading(len(hashes), text) for hashes, text in pairs]
    assert find_back_matter(headings, read_words("en")) == end
    assert choose_question_level(headings, read_words("en")) == level


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("## Problema 1\n\n### Problema 2", "the same level"),
        ("# Datos\n\n**Problema 1**\n\n**Problema 2**", "give each question a heading"),
        ("## Problema 1\n\n### Problema 1b\n\n## Problema 2", None),
    ],
)
def test_questions_that_cannot_be_told_apart_are_reported(text, advice):
    said = said_of("page_per_question: true", text)
    assert advice in said if advice else "Warning" not in said


def test_front_matter_after_the_first_cell_is_reported():
    name = notebook(md("A"), md("---\nlang: nl\n---"))
    assert "cell 2 (move it to the top)" in command("build", name, "--saved").stderr


@pytest.mark.parametrize("start", ["# Sources of risk\n\n# A", "# Sources\n\n## A"])
def test_only_a_section_for_the_references_gets_them(start):
    write({"refs.bib": "@book{d, title={Risks}, year=2020}"})
    said_of("", f"{start}\n\n@d")
    built = Path("build/hw/hw.qmd").read_text("utf-8")
    assert built.index("@d") < built.index("# References") < built.index("#refs")


def test_words_come_from_typst_unless_it_abbreviates_them():
    assert (read_words("es")["table"], read_words("fr")["figure"]) == (
        "Tabla",
        "Figure",
    )
