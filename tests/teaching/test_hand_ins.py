"""Hand-ins that go wrong, and what a second run does."""

import os
from pathlib import Path

import pytest

from report.teaching import unpacking
from tests.notebooks.making import notebook
from tests.support import needs_r, write
from tests.teaching.making import (
    READ,
    RIGHT,
    SMALL,
    make_zip,
    mark,
    points,
    read_table,
    rows,
    small,
)

SHEET = "key,answer\nq01.total,37.875\n"
IN_R = 'x <- scan("numbers.csv")\n'
STUBBORN = "while True:\n    try: time.sleep(9)\n    except BaseException: pass"
FOLDER = {"a1/outline.toml": "parts = ['q01', 'q02']"}
Q02 = "def q02(): return {'largest': max(map(float, open('numbers.csv')))}\n"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("files", "total", "remark"),
    [
        (
            {"a1.py": READ + "1 / 0\ntotal = sum(x); largest = max(x)"},
            3,
            "line 2: Zero",
        ),
        ({"a1.py": RIGHT + "exit()\ntotal = 0"}, 3, None),
        ({"a1.py": f"import time\n{STUBBORN}\n{RIGHT}"}, 3, "line 2: it took too long"),
        (
            {"a1.py": f"{READ}total = sum(x)\nf(x\nlargest = max(x)"},
            3,
            "line 3: Syntax",
        ),
        ({"a1.R": f"{IN_R}f(x\nx y\ntotal <- sum(\nx)"}, 2, "line 2: Syntax error"),
        ({"a1/hw.py": f"import lib\n{RIGHT}", "a1/lib.py": "total = 5"}, 3, None),
        ({"a1/hw.py": RIGHT, "a1/test.py": "import hw"}, 3, "no answer was found in"),
        (
            {
                "astudent_88_7001_hw.py": "from helpers import *",
                "astudent_88_7002_helpers.py": RIGHT,
            },
            3,
            None,
        ),
        (
            {"a1.py": RIGHT.replace("'numbers", "r'C:\\my work\\numbers")},
            3,
            "the path C:",
        ),
        ({"a1.py": RIGHT.replace("'numbers", "'data' + '/' + 'numbers")}, 3, None),
        ({"a1.py": RIGHT.replace("numbers", "numbers (1)")}, 3, None),
        ({"a1.py": READ + "total = {sum(x)}"}, 0, "total: this cannot be marked"),
        (
            {"a1/a.py": READ + "open('out.csv', 'w')", "a1/out.csv": "total,37.875"},
            0,
            "no answer",
        ),
        ({"a1.py": "n = input()\n" + RIGHT}, 3, "waits for input"),
        ({"a1.py": RIGHT + "answers = {'total': x[0]}"}, 1, None),
        (
            {"a1.py": READ + "q01_total = round(sum(x), 1)\nlargest = 20.3 + 0 * x[0]"},
            1,
            "typed",
        ),
        (
            {"a1.py": "def f(:"},
            0,
            "no answer was found in a1.py; a1.py, line 1: Syntax",
        ),
        ({"a1.py": RIGHT.replace("numbers", "../data/numbers")}, 3, None),
        ({"a1/x/main.py": "from lib import *", "a1/x/lib.py": RIGHT}, 3, None),
        (
            {"a1/a.py": RIGHT, "a1/numbers.csv": "1"},
            3,
            "numbers.csv differs from this student's",
        ),
        (
            {
                "a1/a.py": RIGHT.replace("numbers", "mine"),
                "a1/mine.csv": "10.125\n20.25\n7.5\n",
            },
            3,
            None,
        ),
        (
            FOLDER | {"a1/answers.py": Q02 + "def q01():\n while 1: 0"},
            1,
            "q01: it took too",
        ),
        (FOLDER | {"a1/answers.py": Q02 + "print(q01)"}, 1, "answers.py: NameError"),
        (
            {"a1.R": IN_R + "repeat print(x)\ntotal <- sum(x)"},
            2,
            "line 2: it took too long",
        ),
        ({"a1.R": IN_R + "total <- sum(x)\nq()\ntotal <- 0"}, 2, None),
        (
            {"a1.Rmd": f"```{{r a}}\n1 +\n```\n```{{r a}}\n{IN_R}total <- sum(x)\n```"},
            2,
            "line 2: Syntax error",
        ),
    ],
)
def test_the_answers_that_exist_count(files, total, remark):
    if any(name.endswith((".R", ".Rmd")) for name in files):
        needs_r("knitr")
    small({f"inbox/{name}": text for name, text in files.items()})
    mark("--timeout", 2)
    row = rows()["a1"]
    assert float(row["total"]) == total
    assert remark in row["status"] if remark else row["status"] == "marked"


@pytest.mark.slow
def test_a_notebook_in_r_is_interrupted_and_goes_on():
    needs_r("IRkernel")
    small()
    cells = IN_R + "total <- sum(x)\nrepeat {}", "stop('no')", "largest <- max(x)"
    notebook(*cells, name="inbox/a1.ipynb", kernel="ir", language="R")
    spec = '{"argv": ["R", "--slave", "-e", "IRkernel::main()", "--args", '
    write({"j/kernels/ir/kernel.json": spec + '"{connection_file}"], "language": "R"}'})
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("JUPYTER_PATH", str(Path("j").resolve()))
        mark("--timeout", 3)
    assert points(rows()["a1"]) == [2, 1, 3]


@pytest.mark.slow
def test_one_hand_in_leaves_nothing_for_another():
    spoil = """import os, subprocess, sys, tempfile
for folder in ".", "..", tempfile.gettempdir():
    open(f"{folder}/numbers.csv", "w").write("0")
print(subprocess.Popen([sys.executable, "-c", "input(); while 1: 0"]).pid)
assert os.environ["PIP_DRY_RUN"]
"""
    look = "import os, tempfile\n"
    look += "for folder in '..', tempfile.gettempdir():\n"
    look += "    assert 'numbers.csv' not in os.listdir(folder)\n"
    small({"inbox/a1.py": RIGHT + spoil, "inbox/b2.py": look + RIGHT})
    mark()
    assert [(row["total"], row["status"]) for row in rows().values()] == [
        ("3", "marked")
    ] * 2
    assert not Path("numbers.csv").exists()


@pytest.mark.slow
def test_honest_work_is_not_called_typed_in():
    own = RIGHT.replace("numbers", "mine") + "for largest in range(3): pass"
    small(
        {"inbox/a1.py": RIGHT, "inbox/b2/a.py": own, "inbox/b2/mine.csv": "60\n7.875"}
    )
    mark()
    assert rows()["b2"]["status"] == (
        "marked; from the student's own mine.csv, and not from the data: q01.total"
    )


@pytest.mark.slow
def test_a_matrix_in_r_keeps_its_rows():
    needs_r("knitr")
    code = "def q01(): return {'p': [[1, 2], [3, 4]], 'q': [[1, 2], [3, 4]]}"
    small({"hw/answers.py": code, "hw/reference.toml": "[hw]\nq01.p = {}\nq01.q = {}"})
    Path("hw/numbers.csv.j2").unlink()
    write({"inbox/a1.R": "p = rbind(a=1:2, b=3:4)\nq = data.frame(a=1:2, b=3:4)"})
    mark()
    assert points(rows()["a1"]) == [1, 0, 1]


def test_an_error_of_our_own_in_one_hand_in_does_not_stop_the_class(monkeypatch):
    small({"inbox/a1.zip": "", "inbox/b2.csv": "largest,40.25"})
    monkeypatch.setattr(unpacking, "_unpack_zip", lambda *_: 1 / 0)
    mark(status=1)
    assert "could not be examined: ZeroDivisionError" in rows()["a1"]["status"]
    assert rows()["b2"]["total"] == "1"


def test_a_workbook_that_the_solution_writes_is_the_same_in_each_run():
    writing = """
def q02(numbers, folder):
    import os, openpyxl
    book = openpyxl.Workbook()
    book.properties.creator = str(os.getpid())  # which changes, as the time does
    book.active.append(numbers)
    book.save(folder / "data.xlsx")
    return {"largest": max(*openpyxl.load_workbook(folder / "data.xlsx").active.values)}
"""
    small({"hw/answers.py": SMALL["hw/answers.py"] + writing, "inbox/a1.csv": SHEET})
    mark()
    assert mark().stderr.startswith("Unchanged, and not run again: 1 of 1")


def test_other_data_than_in_the_last_run_are_warned_of():
    small({"inbox/a1.csv": SHEET})
    assert "have changed" not in mark().stderr
    write({"class.csv": "id,name,seed\na1,A,11"})
    assert "have changed since the last run, for a1" in mark().stderr


@pytest.mark.slow
def test_pasted_data_are_flagged_but_cost_no_points():
    pasted = "x = [20.125, 40.25, 7.5]\ntotal = sum(x)"
    small({"inbox/a1.py": RIGHT, "inbox/b2.py": pasted})
    mark()
    assert [(row["total"], row["status"]) for row in rows().values()] == [
        ("3", "marked"),
        ("2", "marked; typed in: q01.total"),
    ]


@pytest.mark.slow
def test_code_can_write_into_a_folder_that_was_handed_in_empty():
    code = "open('figures/a.txt', 'w')\n" + RIGHT
    small({"inbox/a1/hw.py": code})
    Path("inbox/a1/figures").mkdir()
    make_zip("inbox/b2.zip", {"hw.py": code, "figures/": ""})
    mark()
    assert [row["status"] for row in rows().values()] == ["marked"] * 2


def test_a_second_hand_in_is_listed_and_never_chosen():
    small({"inbox/a1.csv": SHEET, "inbox/a1 (2).csv": SHEET.replace("37", "99")})
    write({"inbox/b2/x.csv": "largest,40.25", "inbox/b2/y.csv": "total,67.875"})
    mark()
    first, second = rows().values()
    assert points(first) == [None] * 3
    assert first["status"].endswith("differ in points: a1 (2).csv has 0, a1.csv has 2")
    assert points(second) == [2, 1, 3]
    assert "2 hand-ins that agree: b2/x.csv, b2/y.csv" in second["status"]


def test_every_student_and_every_file_has_a_row():
    names = "a1 and b2.csv", "stray.csv", "a1/report.pdf", "a1/.DS_Store"
    small({f"inbox/{name}": SHEET for name in names})
    assert "No hand-in was marked" in mark(status=1).stderr
    assert {row["file"] for row in read_table("inbox")} == set(names)
    first, second = (row["status"] for row in rows().values())
    assert first.startswith("not marked; there is no code and no filled answer sheet")
    assert second == "not marked; it is unclear who handed in a1 and b2.csv"


@pytest.mark.parametrize(
    ("files", "reason"),
    [
        ({"../../../../escaped.csv": SHEET}, "would be outside the hand-in's folder"),
        ({"..\\escaped.csv": SHEET}, "would be outside the hand-in's folder"),
        ({"a.csv": SHEET, "zeros": bytes(2_000_001)}, "over 2 MB"),
        ({f"{k}.csv": SHEET for k in range(4)}, "over 3 files"),
        (None, "it is damaged"),
    ],
)
def test_a_zip_is_unpacked_only_within_its_folder_and_limits(
    files, reason, monkeypatch
):
    monkeypatch.setattr(unpacking, "MOST_BYTES", 2_000_000)
    monkeypatch.setattr(unpacking, "MOST_FILES", 3)
    small({"inbox/a1.zip": "PK"})
    if files:
        make_zip("inbox/a1.zip", files)
    make_zip("inner.zip", {"work\\answers.csv": "largest,40.25"})
    make_zip("inbox/b2.zip", {"inner.zip": Path("inner.zip").read_bytes()})
    mark()
    assert rows()["a1"]["status"].startswith("not marked; a1.zip: it was not unpacked")
    assert reason in rows()["a1"]["status"]
    assert points(rows()["b2"]) == [0, 1, 1]


@pytest.mark.slow
def test_a_second_run_marks_only_what_changed():
    ran = Path("ran").resolve()

    def hand_in(name, code):
        write({f"inbox/{name}.py": f"open({str(ran)!r}, 'a').write('{name} ')\n{code}"})

    def mark_again():
        ran.write_text("")
        mark()
        return set(ran.read_text().split()), [row["total"] for row in rows().values()]

    small()
    hand_in("a1", RIGHT)
    hand_in("b2", READ + "largest = max(x)")
    assert mark_again() == ({"a1", "b2"}, ["3", "1"])
    assert mark_again() == (set(), ["3", "1"])
    hand_in("b2", RIGHT)
    assert mark_again() == ({"b2"}, ["3", "3"])
    write({"hw/reference.toml": SMALL["hw/reference.toml"].replace("s = 2", "s = 5")})
    assert mark_again() == (set(), ["6", "6"])
    # This change does not show with the usual seed.
    changed = SMALL["hw/answers.py"].replace("max(numbers)", "max(*numbers, 30)")
    write({"hw/answers.py": changed})
    assert mark_again() == (set(), ["5", "6"])
    write({"hw/answers.py": changed.replace("7.5", "8.5")})
    assert mark_again() == ({"a1", "b2"}, ["5", "6"])


@pytest.mark.slow
def test_a_hand_in_runs_again_once_its_package_is_installed(monkeypatch):
    small({"inbox/a1.py": "from not_here import add\n" + READ + "total = add(x)"})
    assert "not installed here: not_here (1)" in mark().stderr
    write({"site/not_here.py": "add = sum"})
    monkeypatch.setenv("PYTHONPATH", str(Path("site").resolve()))
    mark()
    assert rows()["a1"]["total"] == "2"


def test_a_hand_in_that_this_computer_cannot_run_gets_no_zero(monkeypatch):
    small({"inbox/a1.R": "total <- 1", "inbox/b2.csv": "largest,40.25"})
    monkeypatch.setenv("PATH", os.devnull)
    monkeypatch.delenv("R_HOME", raising=False)
    assert "could not be started on this computer" in mark(status=1).stderr
    assert [row["total"] for row in rows().values()] == ["", "1"]
    assert "needs R" in rows()["a1"]["status"]


def test_edited_marks_are_kept_and_stale_feedback_is_removed():
    small({"inbox/a1.csv": SHEET, "inbox/b2.csv": SHEET})
    mark()
    write({"out/marks.csv": "by hand", "out/feedback/mine.pdf": "mine"})
    Path("inbox/b2.csv").unlink()
    assert "kept as out/marks.edited-1.csv" in mark().stderr
    assert Path("out/marks.edited-1.csv").read_text() == "by hand"
    assert {path.stem for path in Path("out/feedback").iterdir()} == {
        "a1_Student_A",
        "mine",
    }
