"""`check` against the reference values, a student's answers and a baseline."""

import json
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from report.bundled import NAMES
from tests.support import (
    REAL,
    command,
    folder,
    in_every_run,
    oracle,
    real,
    results,
    small,
    table,
    write,
    write_course,
    write_long,
)


def line_of(output, key):
    return next(line for line in output.splitlines() if f" {key} " in line)


@pytest.mark.parametrize(("name", "count"), list(zip(NAMES, (38, 28, 15), strict=True)))
def test_every_reference_value_passes_on_the_default_data(name, count, monkeypatch):
    real("australia" if name == "forecast" else "course")
    monkeypatch.setenv("MORTALITY_DATA", str(REAL))
    assert (
        f"{name}: {count} passed, 0 failed, 0 not applicable"
        in command("check", name).stdout
    )


def test_the_table_shows_both_values_the_tolerance_and_the_verdict():
    line = line_of(command("check", "makeham").stdout, "q05.mm.nll")
    assert line.split()[-4:] == ["8428.489382", "8428.489", "0.001", "passed"]
    assert "Question 5: minus the log-likelihood, Makeham fitted to M" in line


def test_nothing_is_compared_on_the_example():
    output = command("check", "lee-carter").stdout
    assert "0 passed, 0 failed, 38 not applicable" in output
    assert "23406" not in output


@pytest.mark.cold
def test_breaking_a_formula_fails_the_check(monkeypatch):
    in_every_run(
        monkeypatch,
        "from analysis.models import _poisson as p\n"
        "right = p.poisson_log_probabilities\n"
        "p.poisson_log_probabilities = lambda d, f: right(d, f) + 1e-3",
    )
    output = command("check", "lee-carter", "--data", real("course"), status=1).stdout
    assert "failed" in line_of(output, "q12.d1")
    assert "0 not applicable" in output


@pytest.mark.cold
def test_breaking_a_formula_fails_the_check_without_data(monkeypatch):
    in_every_run(
        monkeypatch,
        "from analysis.models import _laws\n"
        "_laws.exprel = lambda z, right=_laws.exprel: 1.01 * right(z)",
    )
    assert "failed" in line_of(
        command("check", "makeham", status=1).stdout, "q03.mean_lifetime"
    )


@pytest.mark.cold
def test_a_missing_answer_fails(monkeypatch):
    in_every_run(
        monkeypatch,
        "from functools import wraps\n"
        "from analysis.assignments.lee_carter import _facts\n"
        "_facts.q13 = wraps(_facts.q13)(lambda **given: {})",
    )
    assert (
        "3 failed"
        in command("check", "lee-carter", "--data", real("course"), status=1).stdout
    )


@pytest.mark.parametrize("sign", [-1, 1])
def test_files_within_hmd_s_stopping_rule_are_the_course_s(sign):
    data = table("course")
    nearby = replace(
        data, exposures=data.exposures + sign * 0.05 * (data.ages[:, None] >= 80)
    )
    printed = json.loads(
        command("fit", "--data", write_course(nearby, "renamed")).stdout
    )
    assert printed["data"]["identity"] == {"deaths": "course", "exposures": "same"}


def test_the_course_s_years_reversed_are_other_data():
    data = table("course")
    turned = replace(
        data, deaths=data.deaths[:, ::-1], exposures=data.exposures[:, ::-1]
    )
    assert (
        "38 not applicable"
        in command("check", "lee-carter", "--data", write_course(turned)).stdout
    )


def test_another_release_of_the_exposures_is_explained():
    window = "--sex", "male", "--ages", "0-100", "--years", "1948-2005"
    output = command(
        "check", "lee-carter", "--data", real("netherlands"), *window
    ).stdout
    values = line_of(output, "q06.deviance").split()[-5:-3]
    assert [round(float(value), 2) for value in values] == [23339.77, 23406.71]
    assert "exposures come from another HMD release" in output
    assert "4 passed, 0 failed, 34 not applicable" in output


@pytest.mark.slow
def test_another_australian_release_is_not_applicable():
    data = table("australia", "male", (40, 90), (1921, 2014))
    revised = replace(
        data, exposures=data.exposures * np.where(data.years > 2011, 1.001, 1)
    )
    output = command(
        "check", "forecast", "--data", write_long(revised), "--sex", "male"
    ).stdout
    assert "0 passed, 0 failed, 15 not applicable" in output


def test_other_forecast_settings_are_not_applicable():
    Path("coursework.toml").write_text(
        "[forecast]\nhorizon = 9\narima_order = [0, 1, 0]\nrefits = 40"
    )
    output = command(
        "check", "forecast", "--data", real("australia"), "--sex", "male"
    ).stdout
    assert "10 passed, 0 failed, 5 not applicable" in output


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.toml", '[makeham]\n"q03.mean_lifetime" = 72.98\nq02.share_equal = "0,959"'),
        ("a.toml", "[q03]\nmean_lifetime = 73.0\n[q02]\nshare_equal = 0.959"),
        (
            "a.json",
            '{"makeham": {"q03.mean_lifetime": 72.98, "q02": {"share_equal": 0.959}}}',
        ),
        ("a.csv", "answer,key\n72.98,q03.mean_lifetime\n0.959,q02.share_equal"),
        ("a.csv", "key,answer\nq03.mean_lifetime,72.98\nmakeham.q02.share_equal,0,959"),
        (
            "a.csv",
            "\ufeffMy answers\r\nKey;Answer\r\n"
            "Q03.mean_lifetime;72,98\r\n\r\nq02.share_equal; 0,959",
        ),
    ],
)
def test_answer_files(name, text):
    Path(name).write_bytes(text.encode())
    assert "makeham: 2 right, 0 wrong" in command("check", "--answers", name).stdout


def test_trailing_zeros_in_toml_count_as_digits():
    Path("a.toml").write_text("q03.mean_lifetime = 73.00")
    assert "1 wrong" in command("check", "--answers", "a.toml", status=1).stdout


def comments(answers, *data):
    Path("a.json").write_text(json.dumps(answers))
    output = command(
        "check", "lee-carter", "--answers", "a.json", *data, status=1
    ).stdout
    return {key: line_of(output, key) for key in answers}


def test_a_mistyped_key_gets_a_suggestion():
    assert "Did you mean q06.deviance?" in comments({"q6.devience": 1})["q6.devience"]


def test_slips_in_counting_parameters_and_ages_and_signs():
    r = oracle()["assignment"]
    intercept, slope = r["all_ages"]
    said = comments(
        {
            "q14.aic": round(r["rounds"][-1]["aic"][0], 2),
            "q06.aic": round(r["aic"] + 4, 2),
            "q16.all_ages.intercept": round(intercept - slope, 5),
            "q17.slope": round(-r["trend"][1], 5),
            "q09.deviance": 1234.5,
        }
    )
    assert "parameters of g1" in said["q14.aic"]
    assert "262 parameters" in said["q06.aic"]
    assert "counted from 1" in said["q16.all_ages.intercept"]
    assert "sign is flipped" in said["q17.slope"]
    assert "no known slip explains this" in said["q09.deviance"]
    assert (
        "parameters of g2"
        in comments({"q14.aic": round(r["rounds"][-1]["aic"][1], 2)})["q14.aic"]
    )


def test_slips_in_rounding():
    data = replace(
        small(), deaths=small().deaths + 0.4, exposures=small().exposures / 7
    )
    unrounded = json.loads(command("fit", "--data", write_long(data)).stdout)[
        "deviance"
    ]
    both = results("lee-carter", replace(data, exposures=np.round(data.exposures)))
    answers = {
        "q06.deviance": round(unrounded, 4),
        "q09.deviance": round(both["answers"]["q09"]["deviance"], 4),
    }
    said = comments(answers, "--data", "table.csv")
    assert "deaths were not rounded" in said["q06.deviance"]
    assert "exposures were rounded" in said["q09.deviance"]


def test_published_digits_are_right_on_the_reconstruction():
    Path("a.toml").write_text(
        "q09.deviance = 27603.07\nq13.by_age_max_abs = 0\nq12.d4 = -inf"
    )
    assert (
        "3 right"
        in command("check", "--answers", "a.toml", "--data", real("course")).stdout
    )


@pytest.mark.parametrize("name", ["sheet.toml", "sheet.json", "sheet.csv"])
def test_a_blank_sheet_can_be_filled_in_and_is_never_overwritten(name):
    command("check", "makeham", "--blank", name)
    assert "no answers" in command("check", "--answers", name, status=2).stderr
    text = Path(name).read_text()
    assert "Question 2: summary of G, median" in text
    filled = text.replace('""', '"0.959"', 1).replace(
        "share_equal,", "share_equal,0.959"
    )
    Path(name).write_text(filled)
    assert "1 right, 0 wrong, 37 blank" in command("check", "--answers", name).stdout
    command("check", "--blank", name, status=2)
    assert Path(name).read_text() == filled


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.toml", "q06.deviance = 1,5", "line 1"),
        ("a.json", '{"q06.aic": 1, "q06.aic": 2}', "twice"),
        ("a.json", "[1]", "keys and values"),
        ("a.csv", "q06.aic,1\nq06.aic,2", "row 2: q06.aic is answered twice"),
        ("a.csv", "q06.aic;1;2", "row 1, column 3"),
        ("a.doc", "", ".toml, .json or .csv"),
    ],
)
def test_bad_answer_files(name, text, cause):
    Path(name).write_text(text)
    assert cause in command("check", "--answers", name, status=2).stderr


def test_a_search_is_right_within_half_a_standard_error():
    # A public solution's, of 2021; then c two standard errors too high.
    Path("a.toml").write_text(
        "[makeham.q09.all_ages]\na = 9.208569e-4\nb = 1.84291e-5\nc = 1.1135531"
    )
    line = "check", "--answers", "a.toml", "--data", real("course")
    assert "3 right" in command(*line).stdout
    Path("a.toml").write_text("makeham.q09.all_ages.c = 1.11358")  # outside its `tol`
    assert "within half a standard error" in command(*line).stdout
    Path("a.toml").write_text("makeham.q09.all_ages.c = 1.11367")
    assert "Too high by" in command(*line, status=1).stdout


def test_a_slip_is_recognised_on_the_reconstruction():
    given = {"q10.deviance": 23594.36, "q09.deviance": 27605.14, "q14.aic": 67209.76}
    said = comments(given | {"q12.d5": 23594.5}, "--data", real("course"))
    assert all("exposures were rounded" in said[key] for key in given)
    assert "Slip" not in said["q12.d5"]


def test_json_and_junit_hold_the_verdicts():
    stored = json.loads(command("check", "makeham", "--format", "json").stdout)
    (check,) = stored["checks"]
    assert (stored["passed"], check["counts"]["passed"]) == (True, 20)
    assert check["rows"][0]["description"].startswith("Question 2: share")
    Path("a.toml").write_text('q03.mean_lifetime = "<9>"\nq02.share_equal = 0.959')
    for arguments, status, counts in (
        ([], 0, ["28", "0", "8"]),
        (["--answers", "a.toml"], 1, ["3", "1", "1"]),
    ):
        done = command(
            "check", "makeham", "--format", "junit", *arguments, status=status
        )
        (suite,) = ElementTree.fromstring(done.stdout)
        assert [suite.get(name) for name in ("tests", "failures", "skipped")] == counts


def test_one_failed_check_of_two_fails_the_json():
    write({f"{folder('def q01(): return dict(x=1)')}/reference.toml": "[a]\nq01.x = 2"})
    done = command("check", "makeham", "own", "--format", "json", status=1)
    stored = json.loads(done.stdout)
    assert [check["passed"] for check in stored["checks"]] == [True, False]
    assert stored["passed"] is False
