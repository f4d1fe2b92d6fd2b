"""Assignments as folders: a user's own, and those that draw on the built-in reports."""

import json
import re
import sys
import zipfile
from pathlib import Path

import pytest
from PIL import Image

from report.bundled import NAMES
from tests import tutorial
from tests.support import (
    REAL,
    ROOT,
    answers,
    command,
    docx_xml,
    folder,
    pdf_pages,
    prose,
    real,
    small,
    write_long,
)


@pytest.mark.slow
def test_the_tutorial():
    page = tutorial.follow([sys.executable, "-m", "report"])
    text = " ".join(pdf_pages("build/loan/loan.pdf"))
    # 400 / 1.04 + 400 / 1.04² + 500 / 1.04³ − 25
    for phrase in (
        "1173.94",
        "Your course (2026)",
        "Lecture notes",
        "Figure 3",
        "2 of 2",
    ):
        assert phrase in text
    assert "1173.94" in page
    assert "A & B" in text
    assert not re.search("(?i)mortality(?!-report)|Data:|simulated", text)
    with zipfile.ZipFile("build/submission.zip") as archive:
        assert {"loan/timeline.svg", "loan/answers.py"} <= set(archive.namelist())
    command("build", "loan", "--to", "docx")
    assert len(docx_xml("build/loan/loan.docx").findall(".//{*}blip")) == 3
    assert not list(Path("loan").glob("__pycache__"))


@pytest.mark.slow
@pytest.mark.parametrize("start", [[], *(["--extends", name] for name in NAMES)])
def test_what_new_writes_builds_and_is_never_overwritten(start):
    command("new", "my work", *start)
    command("build", "my work", "--to", "html", "--ages", "60-89", "--sex", "male")
    assert "already has" in command("new", "my work", status=2).stderr


def test_no_table_is_read_unless_a_function_takes_it():
    folder("def q01(): return {'x': 1}")
    Path("coursework.toml").write_text("[data]\npath = 'nowhere'")
    done = command("results", "./own")
    assert (done.stderr, json.loads(done.stdout)["data"]) == ("", {})
    folder("def q01(data): return {'x': data.deaths.sum()}")
    Path("coursework.toml").unlink()
    assert "Pass --data" in command("results", "./own", status=2).stderr
    assert answers("./own", "--data", write_long(small())) == {
        "q01": {"x": small().deaths.sum()}
    }
    write_long(small(), "own/mine.csv")
    folder("def q01(data): return {'x': len(data.ages)}", outline="data = 'mine.csv'")
    assert answers("./own") == {"q01": {"x": 30}}


def test_a_helper_runs_once_and_prints_do_not_spoil_the_json(capfd):
    folder(
        "import helpers\n"
        "def shared(seed): print('ran'); return helpers.twice(seed)\n"
        "def q01(shared, unknown=5): return {'x': shared + unknown}\n"
        "def q02(shared, q01): return {'x': shared + q01['x']}",
        parts=["q01", "q02", "prose"],
    )
    Path("own/helpers.py").write_text("def twice(x): return 2 * x")
    done = command("results", "./own", "--seed", 3)
    assert json.loads(done.stdout)["answers"] == {"q01": {"x": 11}, "q02": {"x": 17}}
    assert capfd.readouterr() == ("", "ran\n")
    assert "helpers" not in sys.modules


@pytest.mark.parametrize(
    ("code", "phrases"),
    [
        ("def q01():\n    return {'x': 1 / 0}", ["answers.py, line 2, in q01", "Zero"]),
        ("import analysis\ndef q01(): analysis.read('no')", ["line 2", "no cannot be"]),
        ("\ndef q01(:", ["answers.py, line 2", "SyntaxError"]),
        ("import nothing", ["answers.py, line 1", "nothing"]),
        ("def q01(): raise SystemExit(0)", ["line 1", "SystemExit"]),
        ("\ndef q01(sead): pass", ["line 2", "argument sead", "Did you mean seed?"]),
        ("def a(b): pass\ndef b(a): pass\ndef q01(a): pass", ["cycle: a → b → a"]),
        ("def q01(q01): pass", ["cycle: q01 → q01"]),
        ("def q01(): pass", ["returned NoneType, not a dictionary"]),
        ("def q01(): return {'a': [1, {2}]}", ["q01.a.2 is of type set", "cannot be"]),
        ("def q01(): return {'a': 1j}", ["q01.a is of type complex"]),
        ("def q01(): return {1: 0, '1': 0}", ["the name '1' twice"]),
        ("def q01():\n    d = {}; d['d'] = d; return d", ["contains itself"]),
    ],
)
def test_mistakes_in_the_code_are_shown_at_the_user_s_line(code, phrases):
    said = command("results", folder(code), status=2).stderr
    for phrase in phrases:
        assert phrase in said
    assert str(ROOT / "report") not in said
    assert "Traceback" not in said


@pytest.mark.parametrize(
    ("outline", "phrase"),
    [
        ("partz = 1", "line 3: unknown key partz. Did you mean parts?"),
        ("extends = 'makehm'", "choose a report from"),
        ("[borrow]\nq01 = 'makeham/q77'", "where PART is one of q01"),
        ("[borrow]\nq02 = 'makeham/q01'", "add this part to `parts`"),
        ("modules = ['os']", "unknown key modules"),
        ("[settings]\nn = {defaut = 1}", "Did you mean default?"),
    ],
)
def test_mistakes_in_the_outline(outline, phrase):
    assert phrase in command("build", folder("", outline=outline), status=2).stderr


def test_a_name_that_is_nothing_and_a_part_without_text():
    assert "Did you mean makeham?" in command("build", "makehm", status=2).stderr
    Path(folder(""), "q01.qmd.j2").rename("own/q1.qmd.j2")
    assert "Did you mean q1.qmd.j2?" in command("build", "own", status=2).stderr


def test_values_of_numpy_and_pandas_are_stored():
    folder(
        "import numpy as np, pandas as pd, datetime, decimal\n"
        "t = pd.DataFrame({'n': pd.array([1, None]), 'values': [0.5, np.inf]},"
        " pd.to_datetime(['2020-01-01', '2021-01-01']).rename('day'))\n"
        "def q01(): return {'t': t, 's': pd.Series({'a': np.int8(1)}),"
        " 'l': pd.Series([1.0]), 'd': datetime.date(2020, 1, 2),"
        " 'm': decimal.Decimal('0.1'), 'b': np.bool_(1), 'w': np.array(['x'])}",
        "{{ q.t.values[0] }}\n{{ table('t', q.t) }}\n{{ table('s', q.s) }}",
    )
    assert answers("own")["q01"] == {
        "t": {
            "day": ["2020-01-01", "2021-01-01"],
            "n": [1, None],
            "values": [0.5, "inf"],
        },
        "s": {"a": 1},
        "l": [1.0],
        "d": "2020-01-02",
        "m": 0.1,
        "b": True,
        "w": ["x"],
    }
    assert "| 2021\\-01\\-01 | – | ∞ |" in prose("own")


def test_strings_compare_as_themselves_and_print_as_text():
    text = "*a* | $b$ <i> {{< env HOME >}} -- @c"
    folder(
        f"s = {text!r}\ndef q01(): return {{'s': s, 't': {{s: [s]}}, 'm': '*m*'}}",
        "{{ q.s }} {{ 'same' if q.m == '*m*' }} {{ q.m | markdown }}\n"
        "{{ table('t', q.t) }}\n"
        "{{ figure('f', [panel([line([1], [1], q.s)], title=q.s)], alt=q.s) }}",
    )
    command("build", "own")
    assert " ".join(pdf_pages("build/own/own.pdf")).count(text) == 3
    assert "same <em>m</em>" in " ".join(Path("build/own/own.html").read_text().split())


def test_settings_of_one_s_own():
    outline = "[settings]\nrate = {default = 0.5, max = 1}\nsizes = [1, 2]"
    folder("def q01(rate, sizes): return {'x': rate * sum(sizes)}", outline=outline)
    assert answers("own")["q01"]["x"] == 1.5
    Path("coursework.toml").write_text(
        "[own]\ntitle = 'T'\nrate = 1\nsizes = [1, 2, 3]"
    )
    assert answers("own")["q01"]["x"] == 6
    command("check", "makeham")  # the table of another assignment is no mistake
    for line, phrase in (
        ("rate = 2", "less than or equal to 1"),
        ("rat = 1", "mean rate?"),
    ):
        Path("coursework.toml").write_text(f"[own]\n{line}")
        assert phrase in command("results", "own", status=2).stderr


def test_references_sheets_and_baselines():
    folder("def q01(seed): return {'Total': 1200.004, 'seed': seed}")
    Path("own/reference.toml").write_text(
        "[old]\nq01.Total = {value = 1200, tol = 0.01}"
    )
    assert "own: 1 passed" in command("check", "own").stdout
    command("check", "own", "--blank", "a.csv")
    Path("a.csv").write_text(Path("a.csv").read_text().replace(",,", ",1200.0,"))
    assert "own: 1 right" in command("check", "own", "--answers", "a.csv").stdout
    Path("b.json").write_text(command("results", "own").stdout)
    command("check", "own", "--against", "b.json")
    said = command("check", "own", "--against", "b.json", "--seed", 1, status=1).stdout
    assert "1 unchanged, 1 changed" in said
    Path("own/reference.toml").write_text("[own]\n'q01.x' = {value = 1, tl = 2}")
    assert "write q01.x like" in command("check", "own", status=2).stderr


@pytest.mark.slow
@pytest.mark.parametrize("home", ["own", "templates/makeham"])
def test_pictures_and_citations(home):
    text = "![A.](img/a%20b.png){#fig-a} ![](c.JPG){width=2cm} [@mine, p. 3] @lee1992"
    Path(home, "img").mkdir(parents=True)
    Path(home, "q01.qmd.j2").write_text(text)
    name = folder("", text) if home == "own" else "makeham"
    for file in "img/a b.png", "c.JPG":
        Image.new("RGB", (30, 20), "red").save(Path(home, file))
    Path("secret.tex").write_text("SECRET")
    secret = Path("secret.tex").resolve()
    Path(home, "more.bib").write_text(
        "@book{mine, author = {{A Society}}, year = 2001, "
        f"title = {{T \\input{{{secret}}}}}}}"
    )
    command("build", name, "--to", "pdf,html,docx")
    (page,) = Path("build").glob("*/*.html")
    html = " ".join(page.read_text("utf-8").split())
    for phrase in "data:image/png", "data:image/jpeg", "A Society", "Lee and Carter":
        assert phrase in html
    assert "SECRET" not in html


@pytest.mark.parametrize(
    ("file", "content", "phrase"),
    [
        ("a.svg", '<svg><image href="/etc/x.png"/></svg>', "links to another file"),
        ("a.svg", "<svg><style>@import 'x.css';</style></svg>", "links to another"),
        ("a.svg", "<svg", "not plain SVG"),
        ("a.png", "text", "not in the format that its extension says"),
        ("a.txt", "text", "not a PNG, JPEG or SVG"),
        ("a.bib", "@book{x, title = ", "a.bib is not valid BibTeX"),
    ],
)
def test_files_that_cannot_be_taken_in(file, content, phrase):
    Path(folder("", f"![x]({file})"), file).write_text(content)
    assert phrase in command("build", "own", status=2).stderr


def test_a_figure_that_cannot_be_drawn_names_its_line():
    folder("", "\n{{ figure('f', [panel([line([1, 2], [1])])]) }}")
    assert "q01.qmd.j2, line 2" in command("build", "own", status=2).stderr


def test_extending_keeps_what_is_listed_and_the_folder_wins():
    folder(
        "def g(): return 'no sample'\n"
        "def q03(makeham_m):\n    makeham_m[:] = 0\n    return {'mine': 1}",
        "# Mine\n{{ q.mine }}",
        parts=["q03", "q02"],
        outline="extends = 'makeham'",
    )
    Path("own/q02.qmd.j2").unlink()
    assert list(answers("own")) == ["setup", "q03", "q02"]
    assert "own: 3 passed, 0 failed, 4 not" in command("check", "own").stdout
    text = prose("own")
    assert "# Mine 1 # Question 2: Comparing the samples" in text
    assert "Question 5" not in text


@pytest.mark.slow
def test_borrowing_renumbers_questions_labels_and_references():
    Path("own").mkdir()
    Path("own/outline.toml").write_text(
        "parts = ['q01', 'q02', 'q03', 'rounds', 'q05']\n"
        "[borrow]\nq01 = 'makeham/q06'\n"
        "q02 = 'lee-carter/q01'\nq03 = 'lee-carter/q07'\nrounds = 'lee-carter/q14'\n"
        "q05 = 'lee-carter/q10'"
    )
    command("build", "own")
    text = " ".join(pdf_pages("build/own/own.pdf"))
    for phrase in (
        "Question 1: Choosing between the laws",
        "Question 3: The two sets of estimates",
        "We saw this in Question 2",
        "Question 6 of “GLMs and the Lee-Carter model”",
        "Question 1: the law that AIC prefers on M",
    ):
        assert phrase in text
    assert "Question 14" not in text
    assert "own: 4 passed" in command("check", "own").stdout
    assert "not applicable" in command("check", "own", "--seed", 1).stdout


@pytest.mark.slow
@pytest.mark.parametrize("language", ["python", "r"])
def test_the_edition_of_2021(language, monkeypatch):
    real("course")
    monkeypatch.setenv("MORTALITY_DATA", str(REAL))
    command("new", "mine", "--example", "course-2021")
    assert "mine: 35 passed, 0 failed" in command("check", "mine").stdout
    command("build", "mine", "--code", language)
    source = Path("build/mine/mine.qmd").read_text("utf-8")
    assert set(re.findall(r"```(\w+)", source)) == {language}
    assert "2e-3" in source
    assert "1e-3" not in source
    assert "cannot be compared" in source


def test_a_function_cannot_change_what_another_gets():
    code = "def xs(): return [1]\ndef q01(xs): xs.append(2); return {}\n"
    code += "def q02(xs): return {'xs': xs}"
    assert answers(folder(code, parts=["q01", "q02"]))["q02"] == {"xs": [1]}


def test_an_index_of_whole_numbers_is_kept():
    code = "import pandas as pd\n"
    code += "def q01(): return {'t': pd.DataFrame({'q': [1, 2]}, index=[60, 61])}"
    assert list(answers(folder(code))["q01"]["t"].values()) == [[60, 61], [1, 2]]


def test_the_report_describes_the_table_that_is_used():
    code = "def data(data): return data.select(ages=(65, 80))\ndef q01(data): return {}"
    text = prose(folder(code), "--data", write_long(small()))
    assert "65–80" in text and "60–89" not in text


@pytest.mark.parametrize(
    ("code", "said"),
    [("def q01(): return {'total': 1}", "Did you mean"), ("", "no function")],
)
def test_a_missing_value_is_explained_through_a_filter(code, said):
    own = folder(code, "{{ q.totl | f(2) }}")
    assert said in command("build", own, "--to", "qmd", status=2).output
