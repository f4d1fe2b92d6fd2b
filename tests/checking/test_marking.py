"""An answer is right only if it is the value, read as its writer meant it."""

import json
from pathlib import Path

import pytest

from tests.support import case, command, folder, write


def marked(values, name, text):
    """The verdict and the comment for each key of q01."""
    folder(f"inf = float('inf')\ndef q01(): return {values!r}")
    write({name: text})
    line = "check", "own", "--answers", name, "--format", "json"
    check = json.loads(command(*line, status=None).stdout)["checks"][-1]
    return {row["key"][4:]: (row["verdict"], row["comment"]) for row in check["rows"]}


def test_wrong_answers_are_wrong():
    case("checking/wrong-answers")
    said = command("check", "./loan", "--answers", "answers.toml", status=1).stdout
    assert "0 right, 4 wrong" in said


def test_typed_answers_are_right():
    case("checking/typed-answers")
    said = command("check", "./work", "--answers", "answers.toml").stdout
    assert "5 right, 0 wrong" in said


@pytest.mark.parametrize(
    "name", ["clean-sheet", "capitals", "column-order", "extra-column"]
)
def test_columns_are_found_by_name(name):
    case("checking/sheet-header")
    said = command("check", "./work", "--answers", f"{name}.csv").stdout
    assert "1 right, 0 wrong, 0 blank" in said


RIGHT = {
    23406.7096: ["23406.7", "23407", "23 406,71", "23,406.71", "23400", "$23,406.71"],
    -9.1108: ["−9,11", "-€9.11", "€-9.11", "-9.11 EUR", "–9.111"],
    0.07: ["7%", "7,0 %", "7/100", "7e-2", ".07"],
    0.00456: ["4.56×10⁻³", "4.56*10**-3", "4,56·10^(-3)", r"4.56 \times 10^{-3}"],
    0.001: ["10^-3"],
    258: ["258", "258.0", "+258", "516/2"],
    True: ["yes", "TRUE"],
    False: ["No", "false"],
    -float("inf"): ["-Inf", "−∞", "-infinity"],
    "Makeham": ["makeham"],
}
WRONG = {
    23406.7096: ["23406.70", "23406", "2e4", "1e999", "0e999", "23406.7%", "23.40"],
    0.0838: ["0", "0.1", "8%", "1/12"],
    3e-7: ["0", "0.0", "0.000000", "-3e-7", "9e-7", "3"],
    7.0: ["7%", "seven", "7 7", "7/0"],
    2 / 3: ["3/2", "0.66", "667/1000"],
    258: ["2.6e2", "258.4"],
    True: ["no", "1"],
    5.5: ["1½"],
    10**400: ["1"],
    float("inf"): ["-inf", "1e308"],
}


@pytest.mark.parametrize(("cases", "verdict"), [(RIGHT, "right"), (WRONG, "wrong")])
def test_answers_as_they_are_typed(cases, verdict):
    pairs = [(value, text) for value, texts in cases.items() for text in texts]
    values = {f"k{n}": value for n, (value, _) in enumerate(pairs)}
    sheet = {f"q01.k{n}": text for n, (_, text) in enumerate(pairs)}
    verdicts = marked(values, "a.json", json.dumps(sheet)).values()
    assert [p for p, v in zip(pairs, verdicts, strict=True) if v[0] != verdict] == []


@pytest.mark.parametrize(
    ("name", "text", "verdict"),
    [
        ("a.toml", "q01.x = 23.407", "wrong"),
        ("a.json", '{"q01.x": 23.407, "q01.y": "1,5"}', "wrong"),
        ("a.csv", "q01.x;23.407\nq01.y;1.5", "wrong"),
        ("a.csv", "q01.x;23.407\nq01.y;1,5", "right"),
        ("a.csv", "q01.x;23,407\nq01.y;1,5", "wrong"),
        ("a.toml", "q01.x = '23,407'\nq01.y = 1.5", "right"),
        ("a.toml", "q01.x = '23.407'\nq01.y = 1.5", "wrong"),
        ("a.csv", "q01.x;23.407\nq01.y;1.500", "wrong"),
        ("a.csv", "q01.x;23.407\nq01.y;1,5\nq01.z;2.5", "wrong"),
    ],
)
def test_text_with_two_readings_follows_the_sheet(name, text, verdict):
    assert marked({"x": 23406.71, "y": 1.5}, name, text)["x"][0] == verdict


def test_where_the_sheet_does_not_tell_the_reading_is_named():
    assert marked({"x": 23406.71}, "a.csv", "q01.x;23.407") == {
        "x": ("right", "Read as 23407.")
    }


@pytest.mark.parametrize(
    ("other", "verdict"), [("1234.5", "right"), ("1,234.5", "wrong")]
)
def test_a_decimal_comma_beside_points_unless_commas_group(other, verdict):
    found = marked({"x": 4.945, "y": 1234.5}, "a.csv", f"q01.x;4,945\nq01.y;{other}")
    assert found["x"][0] == verdict
    assert found["x"][1].startswith("Read as")


def test_true_is_not_1_and_keys_keep_their_case():
    values = {"n": 1, "holds": True, "A": 2.5, "a": 3.5, "Rate_pct": 7.0}
    text = "[q01]\nn = true\nholds = 1\nA = 2.5\na = 2.5\nrate_PCT = '7%'"
    verdicts = {key: mark[0] for key, mark in marked(values, "a.toml", text).items()}
    assert [key for key in values if verdicts[key] == "right"] == ["A", "Rate_pct"]


def test_a_key_of_the_user_s_called_errors_excuses_nothing():
    values = {"a": 1.0, "errors": {"a": 10}}
    assert marked(values, "a.toml", "q01.a = 3.0")["a"][0] == "wrong"


def test_zero_is_right_where_it_is_known_to_be_the_answer():
    write({"own/reference.toml": "[own]\nq01.x = {value = 0, tol = 1e-9}"})
    assert marked({"x": 3e-16}, "a.toml", "q01.x = 0")["x"][0] == "right"
    write(
        {
            "a.toml": "lee-carter.q04.kappa_sum = 0\n"
            "makeham.q06.makeham_sample.p_value = 0"
        }
    )
    said = command("check", "--answers", "a.toml", status=1).stdout
    assert "lee-carter: 1 right" in said
    assert "makeham: 0 right, 1 wrong" in said


def test_only_a_tiny_answer_counts_as_zero():
    for answer, status in ("2e-13", 0), ("0.001", 1):
        write({"a.toml": f"lee-carter.q04.kappa_sum = {answer}"})
        command("check", "--answers", "a.toml", status=status)


@pytest.mark.parametrize(
    ("reference", "computed", "right", "wrong", "coarse"),
    [
        ("", 1216.6529, ["1220", "1217", "1.22e3", "1216.653"], ["1216"], ["1200"]),
        ("", 0.9951, ["0.995"], ["0.996", "0.9950"], ["1", "1.0", "1.00"]),
        ("", 0.9996, ["1.00", "1.000"], ["0.999"], ["1", "1.0"]),
        ("", 10.04, ["10.0"], ["9.99"], ["10"]),
        ("", 12.0, ["12", "24/2"], ["13"], ["10"]),
        ("", [2.3456], ["2.35"], ["2.34"], ["2.3"]),
        ("", 23407, ["23407.0"], ["23400"], []),
        ("777", 700.25, ["777", "777.0"], ["700.25", "700"], ["780"]),
        ("{value = 14.9, tol = 0.5}", 14.9, ["14.4", "15", "15.4"], ["14.39"], ["10"]),
        ("{value = 200.0, rtol = 0.01}", 200.0, ["198", "202"], ["202.1"], []),
        ("{value = 1.2349, tol = 2e-4}", 1.23505, ["1.23", "1.24"], ["1.25"], ["1.2"]),
        ("{value = 5, tol = 0.5}", [5.0], ["5.4"], ["5.6"], []),
        ("'Makeham'", "Gompertz", ["makeham"], ["Gompertz"], []),
    ],
)
def test_an_answer_is_within_the_tolerance_or_rounded_to_three_digits(
    reference, computed, right, wrong, coarse
):
    texts = {f"k{n}": text for n, text in enumerate([*right, *wrong, *coarse])}
    if reference:
        lines = (f"q01.{key} = {reference}" for key in texts)
        write({"own/reference.toml": "\n".join(["[own]", *lines])})
    sheet = json.dumps({"q01": texts | {"point": "0.5"}})
    found = marked(dict.fromkeys(texts, computed) | {"point": 0.5}, "a.json", sheet)
    for key, text in texts.items():
        verdict, comment = found[key]
        assert verdict == ("right" if text in right else "wrong"), text
        assert ("too few digits" in comment) == (text in coarse), text


@pytest.mark.parametrize(("nll", "status"), [(8428.59, 0), (8428.69, 1), (8428.39, 1)])
def test_a_search_may_stop_short_of_the_maximum_but_cannot_beat_it(nll, status):
    write({"a.toml": f"makeham.q05.mm.nll = {nll}"})  # 8428.489 is published
    command("check", "--answers", "a.toml", status=status)


@pytest.mark.parametrize(
    "text",
    [
        "sep=;\nNote;ANSWER;Key\nsure;12,5;q01.x",
        "Week 3\n\nkey\tpoints\tyour answer\nq01.x\t3\t12.5",
        ",key,answer\n0,q01.x,12.5",
        "answer,key,note\n12,5,q01.x,sure",
        "key,answer,description\nq01.x,12,5,The value",
        "key,answer,points\nq01.x,12.5,3",
        "key,answer,,\nq01.x,12.5,,\n,,,",
        "question,response\nq01.x,12.5",
        "question,response,description\nq01.x,12.5,The value",
    ],
)
def test_sheets_of_rows(text):
    assert marked({"x": 12.5}, "a.csv", text) == {"x": ("right", "")}


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("q01.x,99\nkey,answer\nq01.y,1", "row 1: move this answer"),
        ("key,answer,Answer\nq01.x,12.5,99", "one of answers"),
        ("key;answer\nq01.x;12.5;99", "row 2, column 3"),
        ("own.q01.x,99\nQ01.X,12.5", "row 2: q01.x is answered twice"),
    ],
)
def test_no_answer_of_a_sheet_is_passed_over(text, phrase):
    Path("a.csv").write_text(text)
    folder("def q01(): return {'x': 12.5, 'y': 1}")
    assert phrase in command("check", "own", "--answers", "a.csv", status=2).stderr
