"""What cannot be printed truly is said, at its line, and all of it at once."""

import re
from pathlib import Path

import pytest

from tests.support import command, folder, write
from tests.writing.printed import markdown


@pytest.mark.parametrize(
    ("typed", "status", "problem"),
    [
        (r"The rate \lambda is low.", 0, r"\lambda is outside a formula"),
        (r"\begin{tikzpicture}", 0, r"\begin{tikzpicture} is outside"),
        ("So $x_1 + y is open.", 0, "a formula is opened by $ and not closed"),
        (
            r"See \eqref{gone}.",
            0,
            r"\eqref{gone} refers to a label that does not exist",
        ),
        ("[Notes](notes.pdf)", 0, "the link to notes.pdf leads nowhere"),
        ("$v^10$", 0, "^10 is printed with all its digits"),
        ("Ask @somebody.", 0, "@somebody is not in any .bib file"),
        ("{{ none }}", 0, "none has no value"),
        ("A \U000f0001.", 0, "no font on this computer has"),
        (r"`\vfill`{=latex}", 0, "is raw LaTeX"),
        ("| P(>|z|) |\n|--|\n| 1 |", 0, "more cells than its table has columns"),
        ('{{ table("t", [1], "At {{ q.x }}") }}', 0, "q.x is inside a string"),
        (r"$\Var X$", 1, r"has the unknown command \Var"),
        (r"$\frac{a}{b$", 1, "a closing } is missing"),
        (r"$\left( a$", 1, r"a closing \right is missing"),
        (r"$\def\a{\a\a}\a$", 1, r"\a is defined in terms of itself"),
        (r"$\color{dull} a$", 1, "dull is not a colour"),
        ("See @fig-gone.", 1, "@fig-gone is an unknown reference"),
        ("See [@gone].", 1, "the source @gone is not found"),
        ("![A](gone.png)", 1, "the picture gone.png is not found"),
    ],
)
def test_is_said_at_its_line(typed, status, problem):
    _, said = markdown(f"# Fine\n\n{typed}\n\nFine.", status=status)
    assert re.search(f"q01.qmd.j2, line 3: .*{re.escape(problem)}", said)


def test_all_the_faults_of_the_templates_come_at_once():
    folder("def q01(): return {'a': 1}", parts=["q01", "q02"])
    write(
        {
            "own/q01.qmd.j2": "{{ q.b }}\n{{ q.a | nil }}\n$\\Var$\n![](gone.png)",
            "own/q02.qmd.j2": "{{ c }}\n\n```{r}\n1\n```\n\n<script>1</script>",
        }
    )
    said = command("build", "own", status=2).stderr
    places = re.findall(r"(q0\d).qmd.j2, line (\d)", said)
    assert ["".join(place) for place in places] == [
        *("q011", "q012", "q013", "q014"),
        *("q021", "q023", "q027"),
    ]


def test_all_the_faults_of_the_code_come_at_once():
    code = "def q01(): return 1 / 0\ndef q02(): return {'a': open}"
    said = command("build", folder(code, parts=["q01", "q02"]), status=2).stderr
    assert "ZeroDivisionError" in said
    assert "q02.a is of type" in said


def test_an_included_template_is_read_and_is_not_forgotten():
    folder("", '{% include "more.qmd.j2" %}')
    write({"own/more.qmd.j2": "\n$ a $ \\stray"})
    said = command("build", "own", "--to=qmd").stderr
    assert said.count("Warning") == said.count("more.qmd.j2, line 2") == 1
    assert "$a$" in Path("build/own/own.qmd").read_text()


def test_a_function_that_the_outline_forgot():
    _, said = markdown("Text.", "def q01(): return {}\ndef q02(): return {}")
    assert "answers.py, line 2: q02 is not in the report" in said
