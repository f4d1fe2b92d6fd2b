"""A check passes only if it compared something, and it skips nothing in silence."""

import json
import random
import shutil
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import pytest
from openpyxl import Workbook, load_workbook

from tests.checking.test_baselines import work
from tests.support import answers, case, command, folder, prose, write


def as_json(*line, status=0):
    return json.loads(command("check", *line, "--format=json", status=status).stdout)


def test_a_notebook_without_a_table_fails_and_is_told_its_name():
    case("verdicts/nothing-checked")
    assert as_json("hw3 (1).ipynb", status=1)["passed"] is False
    assert 'line ["hw3 (1)"]' in command("submit", "hw3 (1).ipynb", status=1).stdout
    write({"s.toml": "reserve = 1"})
    said = command("check", "hw3 (1).ipynb", "--answers=s.toml", status=1).stdout
    assert (
        "has no table" in said
    )  # and so the sheet's 1, which is the notebook's, fails
    write({"reference.toml": '["hw3 (1)"]\nreserve = 777'})
    assert (
        "reserve differs from its reference"
        in command("check", "hw3 (1).ipynb", status=1).stdout
    )


def test_a_mistyped_key_of_an_inherited_value_fails():
    case("verdicts/extends-misnamed-key")
    assert (
        "Did you mean q03.mean_lifetime?" in command("check", "./hw", status=1).stdout
    )
    write({"hw/answers.py": "def q03(): return {'other': 55.0}"})
    assert "return these keys: q03.mean" in command("check", "./hw", status=1).stdout


@pytest.mark.parametrize(
    ("sheet", "verdict"), [("right", "1 right"), ("wrong", "1 wrong")]
)
def test_a_sheet_is_marked_by_the_reference_and_the_work_fails(sheet, verdict):
    case("verdicts/sheet-ignores-reference")
    said = command("check", "hw3.ipynb", "--answers", f"{sheet}.toml", status=1).stdout
    assert verdict in said
    assert "line 2: reserve differs from its reference value. Too low by 76.75" in said


def test_a_sheet_is_marked_by_the_tolerance():
    case("verdicts/sheet-ignores-tol")
    for name, sheet in ("./hw", "coarse.toml"), ("makeham", "makeham.toml"):
        said = command("check", name, "--answers", sheet, status=1).stdout
        assert said.count("too few digits") == 2
    said = command("check", "./hw", "--answers", "within.toml").stdout
    assert "1 right, 0 wrong, 0 blank. 2 not compared" in said


def test_rounding_and_the_shape_of_one_value_fail_nothing():
    case("verdicts/float-equality")
    assert "5 passed, 0 failed" in command("check", "hw3.ipynb").stdout


def test_a_relative_tolerance_is_used_and_shown():
    folder("def q01(): return {'x': 201.0, 'y': 203.0}")
    entry = "{ value = 200, rtol = 0.01 }"
    write({"own/reference.toml": f"[own]\nq01.x = {entry}\nq01.y = {entry}"})
    assert "1 passed, 1 failed" in command("check", "own", status=1).stdout
    assert "| 201 | 200 | 2 | passed |" in prose("own")


def test_the_appendix_lists_the_values_of_a_long_series():
    work("a", x={f"age {n}": n for n in range(13)})
    write({"a/reference.toml": f"[a]\nq01.x = {list(range(13))}"})
    assert prose("a").count("0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12") == 2


def test_an_assignment_s_settings_fill_in_the_current_folder_s():
    case("verdicts/marker-config")
    assert "1 passed" in command("check", "./loan").stdout
    assert (
        "1 passed" in command("check", "./loan", "--config", "coursework.toml").stdout
    )
    assert "NLIST" in prose("loan")
    write({"coursework.toml": "[loan]\ninterest = 0"})
    assert answers("./loan") == {"q01": {"balance": 1000}}
    write({"coursework.toml": "", "loan/coursework.toml": "[loan]\ninterst = 1"})
    said = command("check", "./loan", status=2).stderr
    assert f"{Path('loan/coursework.toml')}, line 2" in said


def test_its_data_are_found_beside_its_own_settings():
    folder("def q01(data, seed): return {'x': data.deaths.sum(), 'seed': seed}")
    write({"own/t.csv": "year,age,deaths,exposure\n2000,60,1,90\n2001,60,2,80"})
    write({"own/coursework.toml": "seed = 1\n[data]\npath = 't.csv'"})
    write({"coursework.toml": "seed = 2"})
    assert answers("own") == {"q01": {"x": 3, "seed": 2}}


def test_work_with_nothing_to_compare_is_not_checked():
    name = work("a", x=1)
    assert "not checked" in command("check", name).stdout.splitlines()[-1]
    stored = as_json("lee-carter", name)
    assert [stored["passed"], *(c["passed"] for c in stored["checks"])] == [None] * 3
    command("submit", name)
    manifest = json.loads(zipfile.ZipFile("build/submission.zip").read("manifest.json"))
    assert manifest["checks_passed"] is None
    command("submit", name, "--strict", status=1)


@pytest.mark.parametrize("text", ["", "[a]\n", "[source]\ntext = 'A book'"])
def test_a_reference_file_without_a_value_fails_in_every_format(text):
    write({f"{work('a', x=1)}/reference.toml": text})
    assert as_json("./a", status=1)["passed"] is False
    xml = command("check", "./a", "--format=junit", status=1).stdout
    assert ElementTree.fromstring(xml).get("failures") == "1"


def test_strict_fails_on_what_was_not_compared():
    last = command("check", "makeham").stdout.splitlines()[-1]
    assert last.endswith("8 not compared: for other data or settings.")
    assert "--strict needs" in command("check", "makeham", "--strict", status=1).stdout
    write({f"{work('a', x=1)}/reference.toml": "[a]\nq01.x = 1"})
    command("check", "./a", "--strict")


def test_the_marker_s_values_replace_the_student_s():
    write({f"{work('a', x=1)}/reference.toml": "not even TOML"})
    work("b", x=2)
    write({"key.toml": "[a]\nq01.x = 5\n[b]\nq01.x = 2"})
    said = command("check", "./a", "./b", "--reference", "key.toml", status=1).stdout
    assert "Passed: b. Failed: a." in said
    write({"key.toml": "[b]\nq01.x = 1"})
    command("check", "./a", "--reference", "key.toml")  # as work is often renamed
    write({"key.toml": "[b]\nq01.x = 1\n[c]\nq01.x = 1"})
    said = command("check", "./a", "./b", "--reference", "key.toml", status=2).stderr
    assert "has no table [a]" in said
    write({"key.toml": "[makeham]\nq03.mean_lifetime = 1"})
    said = command("check", "makeham", "--reference", "key.toml", status=1).stdout
    assert "0 passed, 1 failed, 0 not applicable" in said


def test_a_bare_check_says_that_it_is_not_of_the_notebooks(monkeypatch):
    case("verdicts/nothing-checked")
    monkeypatch.setattr("report.assignment.loading.NAMES", ["makeham"])  # for speed
    said = command("check").stderr
    assert "checks the built-in reports" in said
    assert 'mortality-report check "hw3 (1).ipynb" hw3.ipynb' in said


@pytest.mark.parametrize(
    ("line", "phrase"),
    [
        ("./a --out x", "only for --scripts"),
        ("./a --scripts", "a has no scripts"),
        ("./a --data x.csv", "--data has no effect"),
        ("./a --sex male", "--sex has no effect"),
        ("./a --blank s.csv --format json", "cannot be used with --format"),
        ("./a --reference x --reference y", "given twice"),
        ("./a --config x --config y", "given twice"),
        ("./a --against x --update-baseline --strict", "cannot be used with --strict"),
        ("./a makeham --answers s.toml", "no answers for makeham"),
        ("./a makeham --blank t.csv", "a has no reference values"),
        ("./a --timeout nan", "a number of seconds"),
        ("--reference s.toml", "needs the name"),
    ],
)
def test_a_name_or_flag_that_would_be_unused_is_an_error(line, phrase):
    work("a", x=1)
    write({"s.toml": "a.q01.x = 1"})
    assert phrase in command("check", *line.split(), status=2).stderr


def test_a_blank_workbook_is_filled_in_and_marked():
    folder("def q01(): return {'a': 23406.71, 'b': 0.3, 'c': 4.945, 'd': True, 'e': 1}")
    values = (
        "a = 23406.71\nb = 0.3\nc = 4.945\nd = true\ne = {value=1, description='=2'}"
    )
    write({"own/reference.toml": f"[own.q01]\n{values}"})
    command("check", "own", "--blank", "s.xlsx")
    book = load_workbook("s.xlsx")
    for row, answer in enumerate([23.407, 0.1 + 0.2, "4,945", True], 2):
        book.active.cell(row, 2, answer)
    book.create_sheet("Working").append(["q01.a", 5])
    book.save("s.xlsx")
    done = command("check", "own", "--answers", "s.xlsx", status=1)
    assert "3 right, 1 wrong, 1 blank" in done.stdout  # 23.407 is no 23,407
    assert "sheet 'Working' is not marked" in done.stderr


@pytest.mark.parametrize(
    ("rows", "status", "phrase"),
    [
        ([["Week 3"], [None, "q01.x", 12.5]], 0, "1 right"),
        ([["key", "answer"], ["q01.x", "=25/2"]], 2, "row 2: the formula has not"),
        ([["key", "answer"], ["q01.x", 12.5, 99]], 2, "row 2, column 3"),
        ([["key", "answer"], ["q01.x", "#DIV/0!"]], 1, "not a number"),
        ([], 2, "has no answers"),
    ],
)
def test_other_workbooks(rows, status, phrase):
    book = Workbook()
    for row in rows:
        book.active.append(row)
    book.save("s.xlsx")
    line = "check", work("a", x=12.5), "--answers", "s.xlsx"
    assert phrase in command(*line, status=status).output


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(60))
def test_each_name_and_file_is_in_the_output_or_in_an_error(seed):
    rng = random.Random(seed)
    pool = ["alpha", "beta", "gamma"]
    named = rng.sample(pool, rng.randint(1, 3))
    line, expected = [f"./{name}" for name in named], set()
    wrong = rng.choice([None, *named])  # whose code has changed
    for name in pool:
        work(name, x=7.5 if name == wrong else 1.5)
        if rng.random() < 0.6:
            write({f"{name}/reference.toml": f"[{name}]\nq01.x = 1.5"})

    def some_work():
        return [n for n in pool if rng.random() < (0.9 if n in named else 0.15)]

    for name in some_work() if rng.random() < 0.6 else []:
        stored = {"schema": 1, "report": name, "data": {}}
        path = rng.choice([f"{name}.json", f"stored/{name}.json"])
        write({path: json.dumps(stored | {"answers": {"q01": {"x": 1.5}}})})
        line += ["--against", path.partition("/")[0]]
        expected.add((name, "baseline"))
    for name in some_work() if rng.random() < 0.5 else []:
        write({f"{name}.csv": f"{name}.q01.x,1.5"})
        line += ["--answers", f"{name}.csv"]
        expected.add((name, "answers"))
    if rng.random() < 0.3:
        write({"key.toml": "".join(f"[{n}]\nq01.x = 1.5\n" for n in some_work())})
        line += ["--reference", "key.toml"]
        expected |= {(name, "reference") for name in named}

    done = command("check", *line, "--format=json", status=None)
    if done.exit_code == 2:
        assert any(name in done.stderr.partition("Error:")[2] for name in pool)
        return
    checks = json.loads(done.stdout)["checks"]
    assert {check["report"] for check in checks} >= set(named)
    found = {(check["report"], check["check"]) for check in checks}
    assert found >= {each for each in expected if each[0] in named}
    for name, kind in expected - found:  # a sheet for other work has unknown keys
        assert kind == "answers" and done.exit_code == 1 and name in done.stdout
    for check in checks:
        assert bool(check["passed"]) <= (check["compared"] > 0)
        assert not (
            check["report"] == wrong and check["check"] != "answers" and check["passed"]
        )
    if any(name == wrong for name, _ in expected):
        assert done.exit_code == 1


SERIES = """import pandas as pd
def q01(): return {'v': pd.Series([10.5, 20.5], index=[2, 3])}"""


@pytest.mark.parametrize(
    ("sheet", "status"),
    [("2,10.6", 0), ("2,20.5", 1), ("2,10.6 3,20.6", 0), ("1,10.6 2,20.6", 0)],
)
def test_a_sheet_gives_a_series_its_labels_or_its_positions(sheet, status):
    entry = "{value = [10.5, 20.5], tol = 0.2}"
    write({f"{folder(SERIES)}/reference.toml": f"[own]\nq01.v = {entry}"})
    write({"s.csv": "\n".join(f"q01.v.{row}" for row in sheet.split())})
    command("check", "own", "--answers", "s.csv", status=status)


@pytest.mark.parametrize(("values", "status"), [([1, 2], 1), ([2, 1], 0)])
def test_named_items_are_matched_by_their_names(values, status):
    entry = f"{{value = {values}, items = ['male', 'female']}}"
    work("a", x={"female": 1, "male": 2})
    write({"a/reference.toml": f"[a]\nq01.x = {entry}"})
    command("check", "./a", status=status)


def test_a_percentile_is_no_percentage():
    write({"s.csv": "q01.percentile_95,7.12%"})
    command("check", work("a", percentile_95=0.0712), "--answers", "s.csv")


def test_a_sheet_for_a_term_serves_one_piece_of_work():
    write({"s.csv": "a.q01.x,1\nb.q01.x,2"})
    work("b", x=2)
    said = command("check", work("a", x=1), "--answers", "s.csv").stdout
    assert "1 not compared: for work that was not named" in said.splitlines()[-1]


def test_a_copied_folder_keeps_its_settings():
    case("verdicts/marker-config")
    shutil.copytree("loan", "loan-2")
    assert "1 passed" in command("check", "./loan-2").stdout


def test_a_table_of_no_notebook_is_pointed_out():
    write({"reference.toml": "[hw]\n[hww]\nx = 1", "hw.qmd": "Text"})
    assert "[hww] is not checked" in command("check", "hw.qmd", status=1).stderr
