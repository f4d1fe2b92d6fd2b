"""Entries without a value, points and slips: in reference.toml, `check` and `mark`."""

import json
from pathlib import Path

import pandas as pd
import pytest
from openpyxl import load_workbook

from report.assignment.loading import load_assignments
from report.checking.comparison import values_agree
from report.runner.plain import convert_to_plain_data
from report.teaching.judging import Judge
from report.teaching.shapes import agree_in_any_form
from tests.notebooks.making import notebook
from tests.support import command, pdf_pages, write
from tests.teaching.making import SMALL, mark, points, rows, small


def test_check_does_not_pass_a_solution_by_comparing_it_with_itself():
    small()
    done = command("check", "./hw", "--format", "json")
    assert json.loads(done.stdout)["passed"] is None
    command("check", "./hw", "--strict", status=1)
    Path("hw/reference.toml").rename("key.toml")
    command("check", "./hw", "--reference", "key.toml", status=1)


def test_check_fails_a_key_without_a_value_that_the_results_lack():
    small({"hw/reference.toml": '[hw]\n"q01.totl" = {}'})
    assert "Did you mean q01.total?" in command("check", "./hw", status=1).stdout
    assert "Warning: 1 value differs" in command("build", "./hw", "--to", "qmd").stderr


def test_check_marks_a_sheet_by_the_seed_and_names_the_teachers_slip():
    small(
        {"hw/reference.toml": SMALL["hw/reference.toml"] + '"q02.ends" = { tol = 1 }'}
    )
    command("check", "./hw", "--blank", "blank.csv")
    assert "hw.q02.ends.2," in Path("blank.csv").read_text()
    write({"a.csv": "key,answer\nq01.total,30.375\nq02.ends.2,8.4"})
    said = command("check", "./hw", "--seed", 10, "--answers", "a.csv", status=1).stdout
    assert "Slip: Add the last too." in said
    assert "1 right, 1 wrong" in said


@pytest.mark.parametrize("entry", ["q01.points = 3", "q01 = { points = 3 }"])
def test_a_result_called_points_is_still_a_reference_value(entry):
    small({"hw/reference.toml": f"[hw]\n{entry}\nq02.slips = 2"})
    for value, status in (3, 0), (4, 1):
        code = (
            f"def q01(): return {{'points': {value}}}\ndef q02(): return {{'slips': 2}}"
        )
        write({"hw/answers.py": code})
        assert f"{2 - status} passed" in command("check", "./hw", status=status).stdout


def test_points_alone_are_a_weight():
    small({"hw/reference.toml": '[hw]\n"q01.total" = { points = 4 }'})
    write({"inbox/a1.csv": "key,answer\nhw.q01.total,37.875"})
    mark()
    assert rows()["a1"]["q01.total"] == "4"


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("{ tol = 1, points = -1 }", "line 2: the points of q01.total must be"),
        ("{ tol = 1, pionts = 2 }", "line 2: write q01.total like"),
        (
            "{ point = 2 }",
            "there is no q01.total.point, because q01.total is one value",
        ),
        ("{ slips = [{ name = 'f' }] }", "write each slip like slips.FUNCTION"),
        ("{ slips.f = { points = 1 } }", "slips.f.feedback"),
        ("{ slips.f = { feedback = 'x', points = 2 } }", "more points than the right"),
        ("{ slips.without_last = 'x' }", "Did you mean without_the_last?"),
        # This is the total for the usual seed, but not for the student's.
        ("{ value = 7582.875 }", "with the seed 10, the solution gives 37.875"),
    ],
)
def test_a_mistake_of_the_teacher_stops_the_marking(entry, message):
    small({"hw/reference.toml": f'[hw]\n"q01.total" = {entry}', "inbox/a1.py": ""})
    assert message in mark(status=2).stderr
    assert not Path("out/marks.csv").exists()


@pytest.mark.parametrize(
    ("file", "text", "expected"),
    [
        ("a1.csv", "key;answer\nHW.q01.total;37,875\nlargest;20,25", [2, 1, 3]),
        (
            "a1.csv",
            "key,answer\nrenamed.q01.total,30.375\nq01.largest,20.25",
            [0.5, 0, 0.5],
        ),
        ("a1.csv", "key,answer\nq01.total,37.875\ntotal,1\nlargest,20", [0, 0, 0]),
        ("a1.toml", "total = 37.8755\nlargest = 'twenty'", [2, 0, 2]),
        ("a1.toml", "total = 37.9\nlargest = 20.3", [0, 1, 1]),
        ("a1.json", '{"q01": {"total": 67.875}, "q02": {"largest": 20.25}}', [0, 1, 1]),
    ],
)
def test_sheets_are_marked_by_the_students_own_variant(file, text, expected):
    small({f"inbox/{file}": text})
    mark()
    assert points(rows()["a1"]) == expected


MATRIX, BY_AGE = [[1, 2], [3, 4]], {"60": 1, "61": 2}
BY_NAME = {"a": {"x": 1, "y": 2}, "b": {"x": 3, "y": 4}}  # as R stores a named matrix


@pytest.mark.parametrize(
    ("given", "wanted", "is_right"),
    [
        (pd.DataFrame(MATRIX), MATRIX, True),
        (pd.DataFrame(MATRIX).T, MATRIX, False),
        (MATRIX, pd.DataFrame(MATRIX, ["a", "b"], ["x", "y"]), True),
        (BY_NAME, pd.DataFrame([[4, 3], [2, 1]], ["b", "a"], ["y", "x"]), True),
        (BY_NAME, pd.DataFrame(MATRIX, ["b", "a"], ["x", "y"]), False),
        (pd.DataFrame(BY_NAME), BY_NAME, True),
        (pd.DataFrame({"age": [61.0, 60.0], "q": [2, 1]}), BY_AGE, True),
        (pd.DataFrame({"age": [61, 60], "q": [1, 2]}), BY_AGE, False),
        (pd.DataFrame({"q": [1, 2]}), BY_AGE, True),
        ({"West": 2, "East": 1}, {"east": 1, "west": 2}, True),
        ({"25%": 1, "75%": 2}, pd.Series([1, 2], [0.25, 0.75]), True),
        (MATRIX, pd.DataFrame(MATRIX, pd.Index([60, 61], name="age")), True),
        (
            pd.DataFrame({"age": [61, 60], "x": [3, 1], "y": [4, 2]}),
            pd.DataFrame(MATRIX, pd.Index([60, 61], name="age"), ["x", "y"]),
            True,
        ),
        ({"61": 1, "62": 2}, BY_AGE, False),
        ({"age61": 1, "age60": 2}, BY_AGE, False),
        ({"1": 5, "2": 6}, {"0": 5, "1": 6}, True),
        ([[5]], 5, True),
        ([5, 5], 5, False),
        ({"a": {"b": [1, 2]}, "c": 3}, {"a": {"b": [1, 2]}, "c": 4}, False),
        ([1, 2, 3, 4], MATRIX, False),
        ([2, 4], pd.DataFrame(MATRIX), False),
    ],
)
def test_a_table_is_compared_by_its_cells_in_any_form(given, wanted, is_right):
    stored = map(convert_to_plain_data, (given, wanted))
    assert agree_in_any_form(*stored, values_agree) == is_right


@pytest.mark.parametrize(
    ("given", "wanted", "entry", "is_right"),
    [
        ([803.99, 1290], [803.99215, 1289.394], "{}", True),
        ([803.99, 1300], [803.99215, 1289.394], "{}", False),
        (803.99, 803.99215, "{ tol = 0.001 }", False),
        (2020, 2024.0, "{}", False),
        ([500.01, -2.8e-12], [500.0, 0.0], "{ rtol = 1e-4 }", True),
        ([500.0, -2.8e-12], [500.0, 1e-13], "{ rtol = 1e-4 }", True),
        (2e-13, 1e-13, "{ rtol = 1e-4 }", False),
        ("FALLING", "falling", "{}", True),
        ("2022", 2022, "{}", True),
        ("yes", True, "{}", True),
        (1, True, "{}", False),
        (True, 1, "{}", False),
        (10**400, 1.5, "{}", False),
        ([1, None], [1, 2], "{}", False),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_the_rule_for_each_item(given, wanted, entry, is_right):
    small({"hw/reference.toml": f"[hw]\nq01.x = {entry}"})
    (assignment,) = load_assignments(["./hw"])
    judge = Judge(assignment, assignment.references["q01.x"], wanted, {})
    assert agree_in_any_form(given, wanted, judge.accepts) == is_right


def test_a_sheet_from_another_handout_is_pointed_out():
    small({"two.csv": "id,name\na1,A"})
    command("handout", "./hw", "--roster", "two.csv", "--seed", 7)
    book = load_workbook("hw-handouts/a1_A/answers.xlsx")
    book.active["B2"] = 28.875
    Path("inbox").mkdir()
    book.save("inbox/a1.xlsx")
    mark()
    assert "with the seed 7, but this student's seed is 10" in rows()["a1"]["status"]


def test_points_alone_change_the_weight_of_an_inherited_key():
    outline = "extends = 'makeham'\nparts = ['q03']"
    write(
        {
            "hw/outline.toml": outline,
            "hw/reference.toml": "[hw]\nq03.ratio_a.points = 3",
        }
    )
    write({"inbox/a.csv": "ratio_a,0.99961645\nratio_b,-0.9969848"})
    assert "q03.ratio_b: the sign is flipped" in mark().stdout
    assert points(rows()["a"]) == [0, 3, 0, 0, 3]


def test_a_list_needs_every_item():
    small({"hw/reference.toml": '[hw]\n"q02.ends" = {}'})
    write(
        {"inbox/a1.toml": "ends = [10.125, 7.5]", "inbox/b2.toml": "ends = [20, 7.5]"}
    )
    mark()
    assert "Give more digits." in pdf_pages("out/feedback/b2_Student_B.pdf")[0]
    assert [row["total"] for row in rows().values()] == ["1", "0"]


def test_the_feedback_reveals_a_value_only_if_asked_and_prints_text_as_text():
    name = "=cmd|#x *y* $z$ <b>"
    small({"class.csv": f"id,name,seed\n@1,{name},10"})
    write({"inbox/1.toml": "total = 30.375\nlargest = '#panic() [x]'"})
    mark()
    assert list(rows()["'@1"].values())[:2] == ["'@1", f"'{name}"]
    (pdf,) = Path("out/feedback").iterdir()
    (page,) = pdf_pages(pdf)
    assert name in page
    assert "#panic() [x]" in page
    assert "Add the last too." in page
    assert "37.8" not in page
    assert "20.2" not in page
    mark("--reveal")
    assert "The right answer is 37.875." in pdf_pages(pdf)[0]


@pytest.mark.slow
def test_the_teachers_side_may_be_a_notebook_and_needs_no_roster():
    notebook("rate = float(open('rate.txt').read())\nvalue = 100 * (1 + rate) ** 2")
    write(
        {
            "rate.txt": "0.05",
            "reference.toml": "[hw3]\nvalue = { points = 2 }\nrate = 0.05",
            "inbox/a.py": "rate = float(open('rate.txt').read())\nvalue = 110.3 - 0.05",
            "inbox/b/outline.toml": "parts = ['q01']",
            "inbox/b/answers.py": "def q01(): return {'value': 110.2, 'rate': 0.5}",
        }
    )
    mark(name="hw3.ipynb")
    assert {id: points(row) for id, row in rows().items()} == {
        "a": [2, 1, 3],
        "b": [2, 0, 2],
    }


@pytest.mark.slow
def test_the_teachers_side_may_be_a_built_in_report():
    """Its students have the seed 2525, for which these values are published."""
    sheet = "key,answer\nmakeham.q02.share_equal,95.9%\nmakeham.q03.mean_lifetime,71"
    write({"inbox/a1.csv": sheet, "class.csv": "id,name\na1,A\nb2,B"})
    command("submit", "makeham", "--allow-simulated", "--to", "html")
    Path("build/submission.zip").rename("inbox/b2.zip")
    assert "marked on SIMULATED data" in mark(name="makeham").stderr
    assert [row["q02.share_equal"] for row in rows().values()] == ["1", "1"]
    assert [row["q03.mean_lifetime"] for row in rows().values()] == ["0", "1"]
    assert rows()["b2"]["status"] == "marked"
