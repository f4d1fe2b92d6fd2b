"""What a handout has, and what it must not have."""

import re
import zipfile
from pathlib import Path

import pytest
from openpyxl import load_workbook

from report.teaching.leaks import LeakFinder
from report.teaching.roster import derive_seed
from report.writing.markdown.solutions import remove_solutions
from tests import support
from tests.notebooks.making import md, notebook
from tests.support import command, pdf_pages, write
from tests.teaching.making import KEYS, SMALL, example_variant, small


def hand_out(*arguments, name="./hw", status=0):
    flags = "--roster", "class.csv", "--out", "out", "--engine", support.ENGINE
    return command("handout", name, *flags, *arguments, status=status)


def read_everything(path):
    if path.suffix == ".pdf":
        return " ".join(pdf_pages(path))
    if path.suffix == ".xlsx":
        with zipfile.ZipFile(path) as archive:
            names = (name for name in archive.namelist() if "theme" not in name)
            return " ".join(archive.read(name).decode() for name in names)
    return path.read_text()


@pytest.mark.slow
@pytest.mark.printing
def test_no_file_of_a_handout_has_a_marked_value_or_the_code():
    command("new", "hw", "--example", "claims")
    Path("hw/class.csv").rename("class.csv")
    assert "Warning" not in hand_out().stderr
    code = [x.strip() for x in Path("hw/answers.py").read_text().splitlines()]
    for id, letter in ("1001", "A"), ("1002", "B"), ("1003", "C"):
        folder, v = Path(f"out/{id}_Student_{letter}"), example_variant(derive_seed(id))
        texts = {path.name: read_everything(path) for path in folder.iterdir()}
        assert texts.keys() == {"hw.pdf", "claims.csv", "answers.xlsx"}
        for text in texts.values():
            for name in "annuity", "mean", "sd", "premium":
                assert not [d for d in (2, 3, 4) if f"{v[name]:.{d}f}" in text]
            assert not [line for line in code if len(line) > 12 and line in text]
        assert "Solution" not in texts["hw.pdf"]
        assert f"Student {letter} ({id})" in texts["hw.pdf"]
        assert (
            f"for {v['n']} years. The interest rate is {v['i']:.1%}" in texts["hw.pdf"]
        )
        assert list(map(float, texts["claims.csv"].split()[1:])) == v["claims"]
        _, *sheet = load_workbook(folder / "answers.xlsx").active.values
        assert [row[:2] for row in sheet] == [(f"hw.{key}", None) for key in KEYS]

    command("build", "./hw", "--seed", derive_seed("1003"), "--engine", support.ENGINE)
    solution = read_everything(Path("build/hw/hw.pdf"))
    assert f"{v['premium']:.2f}" in solution
    assert "Solution." in solution
    assert "def q01(terms)" in solution


@pytest.mark.parametrize(
    "block",
    [
        ":::solution\nSecret\n:::",
        "::: Solution :::\nSecret\n::::::",
        '::: {.callout-tip .solution name="x"}\nSecret\n:::',
        "::: {#sol-one}\nSecret\n:::",
        "::: solution\n::: {.proof}\nSecret\n:::\nSecret\n:::",
        "::: solution\n````\n```\n:::\n````\nSecret\n:::",
        "   ::: solution\n   Secret\n   :::",
        "> ::: solution\n> Secret\n> :::",
    ],
)
def test_a_solution_block_is_removed_however_it_is_written(block):
    kept = "::: exercise\n```\n::: solution\n```\n:::"
    text = remove_solutions(f"Before\n\n{block}\n\n{kept}", "q01")
    assert re.sub(r"\s*>?\n\s*", "\n", text) == f"Before\n{kept}"


@pytest.mark.slow
@pytest.mark.printing
def test_a_solution_takes_its_figures_notes_and_sources_with_it():
    text = r"""# Sum

Add them.[^kept]

\begin{solution}
Secret one [@notes].[^gone] See @fig-plot.

{{ figure("plot", [panel([line([1, 2], [3, 4])], x="x", y="y")], caption="Secret") }}
\end{solution}

{{ code("q01") }}
{{ piece("appendix") }}
Secret two.
{{ piece("end") }}

[^gone]: Secret three.

[^kept]: A hint.
"""
    small({"hw/q01.qmd.j2": text, "hw/a.bib": "@misc{notes, title = {Secret}}"})
    hand_out()
    printed = read_everything(Path("out/a1_Student_A/hw.pdf"))
    assert "A hint." in printed
    assert not re.search("Secret|References|def q01|Figure", printed)


def test_students_get_the_files_that_the_solution_reads():
    reading = """
def q02(folder):
    (folder / "worked.txt").write_text("results")
    for name in "tables/rates.txt", "_private.txt", "reference.toml":
        (folder / name).read_text()
    return {"largest": 1}
"""
    files = {
        f"hw/{name}": "1" for name in ("tables/rates.txt", "_private.txt", "old.csv")
    }
    small(
        files | {"hw/answers.py": SMALL["hw/answers.py"] + reading, "hw/_b.csv.j2": "1"}
    )
    assert "The solution writes worked.txt" in hand_out().stderr
    folder = Path("out/b2_Student_B")
    assert {p.relative_to(folder).as_posix() for p in folder.rglob("*.*")} == {
        "hw.pdf",
        "answers.xlsx",
        "numbers.csv",
        "tables/rates.txt",
    }
    assert (folder / "numbers.csv").read_text().split() == ["20.125", "40.25", "7.5"]


def test_a_filtered_table_is_handed_out_by_its_values():
    code = """import pandas as pd
def q01():
    table = pd.DataFrame({"who": ["x", "A, B", "=C"], "amount": [0, 0.1 + 0.2, None]})
    table = table[1:]
    return {"total": 1, "table": table, "series": table.amount}
def q02(): return {"largest": 1}
"""
    small({"hw/answers.py": code, "hw/reference.toml": "[hw]\nq01.total = {}"})
    write({"hw/numbers.csv.j2": "{{ answers.q01.table | csv }}"})
    write({"hw/loop.csv.j2": "{% for x in answers.q01.series %}{{ x }}{% endfor %}"})
    write({"hw/whole.csv.j2": "{{ answers.q01.table }}"})
    said = hand_out().stderr
    assert "loop.csv.j2, line 1: a loop over this series gives its row numbers" in said
    assert "whole.csv.j2, line 1: this value is printed on one line" in said
    assert Path("out/a1_Student_A/numbers.csv").read_text().split("\n") == [
        "who,amount",
        '"A, B",0.30000000000000004',
        "'=C,",
    ]


def test_variants_that_students_cannot_see_are_warned_of():
    small()
    Path("hw/numbers.csv.j2").unlink()
    assert "different right answers to q01.total, q02.largest" in hand_out().stderr
    write({"class.csv": "id,name\n1,A\n2,B"})
    assert "Warning" not in hand_out("--seed", 3).stderr


def test_a_value_outside_a_solution_block_is_warned_of():
    small({"hw/q01.qmd.j2": "# Sum\n\nA note.^[{{ q.total | f(2) }} it is.]\n"})
    said = hand_out().stderr
    assert "The right answer to q01.total appears in hw.pdf, in 2 of 2 handouts" in said
    assert "q02.largest appears in numbers.csv" in said


@pytest.mark.parametrize(
    ("values", "texts", "is_leak"),
    [
        ([1216.6529], ["It is 1,216.65."], True),
        ([1216.6529], ["It is 1 216,7"], True),
        ([0.04321], ["4.32%"], True),
        ([-3.456e-7], ["−3.46 × 10−7"], True),
        ([[1.234, 5.678]], ["1.23,5.68"], True),
        ([5.147e-5], [r"$5.147 \times 10^{-5}$"], True),
        (["A", "B"], ["Is it A or B?", "Is it A or B?"], False),
        ([1000.3], ["Invest 1000."], False),
        ([2, 2], ["Question 2", "Question 2"], False),
        ([2, 3], ["Question 2", "Question 2"], False),
        ([2, 3], ["It is 2", "It is 3"], True),
        (["Makeham", "Gompertz"], ["So Makeham", "So Gompertz"], True),
        ([500.04], [" ".join(map(str, range(400, 600)))], False),
    ],
)
def test_what_counts_as_a_leak(values, texts, is_leak):
    finder = LeakFinder()
    for value, text in zip(values, texts, strict=True):
        finder.search_handout({"x": value}, {"hw.pdf": text})
    assert bool(list(finder.describe_leaks())) == is_leak


@pytest.mark.slow
@pytest.mark.printing
def test_a_notebook_is_handed_out_without_its_code_and_outputs():
    cells = (
        md("Add them."),
        md("::: solution\nSecret"),
        "x = 123.5\nprint(x)",
        md(":::"),
    )
    tagged = md("Secret", metadata={"tags": ["Solutions"]})
    notebook(*cells, "y = 77.25\ny", md("The end."), tagged, name="hw.ipynb")
    write({"reference.toml": "[hw]\nx = {}", "class.csv": "id,name\n1,A"})
    hand_out(name="hw.ipynb")
    printed = read_everything(Path("out/1_A/hw.pdf"))
    assert "Add them. The end." in printed
    assert not re.search("Secret|123|77", printed)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (
            {"hw/q02.qmd.j2": "::: solution\nSecret\n"},
            "q02.qmd.j2: a `::: solution` block",
        ),
        (
            {"hw/outline.toml": "extends = 'makeham'\nparts = ['q01', 'q03']"},
            "q03 has a built-in text",
        ),
        (
            {
                "hw/outline.toml": "extends = 'makeham'\nparts = ['q01', 'q02']",
                "hw/q02.qmd.j2": "{{ inherited() }}",
                "hw/reference.toml": '[hw]\n"q01.total" = {}',
            },
            "q02.qmd.j2: inherited() prints a worked answer",
        ),
        ({"hw/q02.qmd.j2": '<div class="solution">\nA\n</div>'}, "seems to mark a"),
        ({"hw/q02.qmd.j2": "It is [A]{.solution}."}, "seems to mark a"),
        ({"hw/q02.qmd.j2": "::: answer\nA\n:::"}, "seems to mark a"),
        (
            {
                "hw/answers.py": SMALL["hw/answers.py"].replace(
                    "7.5", "__import__('os').getpid()"
                )
            },
            "two runs of the solution differ in numbers.csv, q01.total",
        ),
    ],
)
def test_no_handout_is_written_if_it_would_be_wrong(files, message):
    small(files)
    assert message in hand_out(status=2).stderr
    assert not Path("out").exists()
