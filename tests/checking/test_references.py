"""Every line of reference.toml is used or is an error, and nothing wrong passes."""

import json
import random
import shutil
from pathlib import Path

import pytest
import tomli_w

from tests.support import case, command, folder, prose, real, write

CODE = """def q01():
    return {"x": 1.5, "n": 1, "yes": True, "big": float("inf"), "xs": [0, 1],
            "word": "a", "t": {"a": 1.001}, "part": {"not_applicable": "No data."}}"""
WHEN = "[own]\nq01.x = 9\n[[conditions]]\notherwise = 'No.'\n"


def checked(text, status):
    write({f"{folder(CODE)}/reference.toml": text})
    return command("check", "own", status=status).output


@pytest.mark.parametrize(
    ("name", "status", "line"),
    [
        ("misspelt-table", 2, 3),
        ("above-the-table", 2, 1),
        ("misspelt-condition", 2, 5),
        ("unquoted-condition", 1, 2),
        ("nan-in-list", 2, 2),
    ],
)
@pytest.mark.parametrize("form", ["text", "json"])
def test_a_wrong_value_is_not_skipped(name, status, line, form):
    case("checking/references")
    shutil.copy(f"{name}.toml", "loan/reference.toml")
    said = command("check", "./loan", "--format", form, status=status).output
    assert f"reference.toml, line {line}:" in said


@pytest.mark.parametrize(
    ("text", "line", "phrase"),
    [
        ("q01.x = 1.5\n[own]", 1, "under the line [own]"),
        ("[a]\nq01.x = 1.5\n\n# More\n[b]\nq01.n = 2", 5, "b would not be checked"),
        ("[own]\n[[condition]]\nkeys = []", 2, "Did you mean conditions?"),
        ("[own]\n[source]\n'q01.x' = 9", 3, "unknown key source.q01.x"),
        ("source = 'me'\n[own]", 1, "write it as a table"),
        ("[own]\n[conditions]\nkeys = ['*']", 2, "the line [[conditions]]"),
        ("[own]\nq01.x = 1.5\n'q01.x' = 9", 3, "two values"),
        ("[own]\n'q01.x' = {valeu = 9, tol = 1}", 2, "write q01.x like"),
        ("[own]\n'q01.x' = {value = 9, tol = inf}", 2, "tol of q01.x must be"),
        ("[own]\n'q01.x' = {value = 9, rtol = true}", 2, "rtol of q01.x must be"),
        ("[own]\n'q01.x' = {value = 9, items = 'a'}", 2, "write q01.x like"),
        (
            "[own]\n'q01.xs' = [\n  1,\n  2,\n]\n'q01.x' = nan",
            6,
            "nan is never equal to any value",
        ),
        (WHEN + "require = {'answers.q01.n' = 1}", 3, "keys: Field required"),
        (WHEN + "keys = ['q1.*']\nrequire = {a = 1}", 5, "q1.* matches none"),
        (WHEN + "keys = ['*']\nrequire = {}", 6, "at least 1"),
        (WHEN + "keys = ['*']\nexcept = ['z']\nrequire = {a = 1}", 6, "z matches none"),
        (
            WHEN + "keys = ['*']\nexcept = ['*']\nrequire = {a = 1}",
            6,
            "excludes every key",
        ),
        (WHEN + "keys = ['*']\nexcpt = ['*']\nrequire = {a = 1}", 6, "mean except?"),
        (WHEN + "keys = ['*']\nrequire = {'q01.n' = 1}", 6, "mean answers.q01.n?"),
        (WHEN + "keys = ['*']\nrequire = {'answers.q01.n' = '1'}", 6, "never be true"),
        (WHEN + "keys = ['*']\nrequire = {'answers.q01.n' = []}", 6, "never be true"),
        (WHEN + "keys = ['*']\nrequire = {'answers.q01.yes' = 1}", 6, "never be true"),
        (WHEN + "keys = ['*']\nrequire = {'answers.q01.xs' = [0, 1]}", 6, "a list"),
        (WHEN + "keys = ['*']\nrequire = {answers.q01.n = 2, z = 1}", 6, "have no z"),
    ],
)
def test_a_line_that_would_be_unused_is_an_error(text, line, phrase):
    said = checked(text, status=2)
    assert f"reference.toml, line {line}:" in said
    assert phrase in said


@pytest.mark.parametrize(
    "line",
    [
        "n = true",
        "yes = 1",
        "xs = [false, true]",
        "big = -inf",
        "big = 1e308",
        "n = '1'",
    ],
)
def test_values_of_different_kinds_differ(line):
    assert "0 passed, 1 failed" in checked(f"[own]\nq01.{line}", status=1)


@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("x = {value = 1.75, tol = 0.25}", 0),
        ("x = {value = 1.76, tol = 0.25}", 1),
        ("x = {value = 1.24, tol = 0.25}", 1),
        ("xs = [0]", 1),
        ("xs = [0, 1, 2]", 1),
    ],
)
def test_a_value_must_be_within_its_tolerance_and_a_list_whole(line, status):
    assert f"{status} failed" in checked(f"[own]\nq01.{line}", status)


def test_the_appendix_gives_each_item_its_own_verdict():
    write({f"{folder(CODE)}/reference.toml": "[own]\nq01.xs = [0, 7]"})
    rows = [row for row in prose("own").split("| |") if "Question 1" in row]
    assert ["failed" in row for row in rows] == [False, True]


def test_values_that_are_the_same_pass():
    text = (
        "[own]\nq01.big = {value = inf, tol = 1}\nq01.n = 1.0\nq01.yes = true\n"
        "q01.t = {value = {a = 1}, tol = 0.01}"
    )
    assert "4 passed" in checked(text, status=0)


@pytest.mark.parametrize("path", ["q01.n = [2, 3]", "q01.part.seed = 1"])
def test_a_condition_that_does_not_hold_gives_its_reason(path):
    said = checked(f"{WHEN}keys = ['*']\nrequire = {{answers.{path}}}", status=1)
    assert "Not applicable: No." in said
    assert "fails, because nothing was compared" in said


def test_a_file_that_is_nearly_so_named_is_pointed_out():
    write({f"{folder(CODE)}/references.toml": "[own]\nq01.x = 9"})
    assert "rename it reference.toml" in command("check", "own", status=1).stderr


def test_a_folder_with_the_name_of_a_reserved_table():
    command("new", "source")
    assert "source: 1 passed" in command("check", "source").stdout


def test_an_inherited_value_that_is_left_out_is_listed():
    line = "check", case("checking/inherited-value-dropped"), "--data", real("course")
    assert "Did you mean q06.deviance?" in command(*line, status=1).stdout
    code = Path(line[1], "answers.py")
    code.write_text(code.read_text().replace("devianse", "other"))
    (check,) = json.loads(command(*line, "--format", "json").stdout)["checks"]
    assert check["counts"] == {"passed": 37, "failed": 0, "not applicable": 1}
    (row,) = (row for row in check["rows"] if row["verdict"] != "passed")
    assert row["key"] == "q06.deviance"
    assert "own q06 lacks keys" in row["comment"]


def test_so_is_one_that_rests_on_a_changed_function():
    code = "import numpy as np\ndef makeham_m(makeham_m): return makeham_m + 1"
    folder(code, parts=["q02", "q03"], outline="extends = 'makeham'")
    said = command("check", "own").stdout
    assert "4 passed, 0 failed, 3 not applicable" in said
    assert "function makeham_m changes" in said


def some_value(rng):
    number = rng.choice([-1, 1]) * rng.uniform(1, 10) * 10 ** rng.randint(-12, 9)
    return rng.choice(
        [number, number, rng.randint(0, 5000), rng.random() < 0.5, rng.choice("abc")]
    )


def spoilt(value, rng):
    """Another value, however it is typed."""
    if isinstance(value, bool):
        return rng.choice([not value, int(value)])
    if isinstance(value, str):
        return value + "x"
    if isinstance(value, int):
        return rng.choice([value + 1, value + 0.5, bool(value), (value + 1) / 1000])
    return rng.choice(
        [-value, 0, 1000 * value, value / 1000, value / 100, 1.002 * value]
    )


def typed(value, mark):
    if isinstance(value, float):
        return f"{value:.6e}".replace(".", mark).replace("e", " x 10^")
    return str(value)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(30))
def test_one_spoilt_value_or_answer_fails_the_check(seed):
    rng = random.Random(seed)
    values = {f"k{n}": some_value(rng) for n in range(8)}
    folder(f"def q01(): return {values!r}")
    suffix, mark = rng.choice(["toml", "json", "csv"]), rng.choice(".,")

    def check(given, status):
        if seed % 2:
            entries = {
                key: {"value": v, "tol": 1e-6 * abs(v)} if type(v) is float else v
                for key, v in given.items()
            }
            write({"own/reference.toml": tomli_w.dumps({"own": {"q01": entries}})})
            return command("check", "own", status=status).stdout
        sheet = {f"q01.{key}": value for key, value in given.items()}
        rows = "".join(f"{key};{typed(value, mark)}\n" for key, value in sheet.items())
        texts = {"toml": tomli_w.dumps(sheet), "json": json.dumps(sheet), "csv": rows}
        Path(f"a.{suffix}").write_text(texts[suffix])
        return command("check", "own", "--answers", f"a.{suffix}", status=status).stdout

    check(values, status=0)
    for key in rng.sample(sorted(values), 3):
        said = check(values | {key: spoilt(values[key], rng)}, status=1)
        assert "7 passed, 1 failed" in said or "7 right, 1 wrong" in said
