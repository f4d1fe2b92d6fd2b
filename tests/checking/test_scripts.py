"""The scripts beside a report: they run, they agree with it, and it lists them."""

import ast
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import analysis
from tests.support import command, grouped, needs, real, small, table, write_long

ASSIGNMENTS = "lee-carter", "makeham"


@pytest.fixture
def r():
    line = ["Rscript", "-e", "library(gnm)"]
    has_r = shutil.which("Rscript") and not subprocess.call(
        line, stderr=subprocess.DEVNULL
    )
    needs(has_r, "R with gnm")


@pytest.mark.parametrize(
    "arguments",
    [
        lambda: ["--data", real("course")],
        lambda: ["--data", real("small/LUX"), "--sex", "male", "--seed", 1],
        lambda: ["--data", write_long(grouped(table("example"), 5, 2)), "--seed", -7],
        lambda: ["--ages", "0-20", "--years", "2010-2019"],
    ],
    ids=["course", "Luxembourg", "groups", "children"],
)
def test_both_languages_give_the_results(r, arguments):
    printed = command("check", *ASSIGNMENTS, "--scripts", *arguments()).stdout
    assert len(re.findall(r"\.(py|R): [1-9]\d passed, 0 failed", printed)) == 4


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("Dxt + 0.5", "Dxt + 0.4", "q03.alpha"),
        ("nyears - 2\n", "nyears\n", "q14.aic"),
        ("answer(d1 = d1, ", "answer(", "q12.d1"),
        ("svd(Z)", "svd(Y)", "lee-carter.R stopped"),
    ],
)
def test_breaking_a_line_of_the_r_fails_the_check(r, old, new, complaint):
    data = "--data", write_long(small())
    command("build", "lee-carter", "--to", "qmd", *data)
    script = Path("build/lee-carter/lee-carter.R")
    script.write_text(script.read_text().replace(old, new))
    printed = command("check", "lee-carter", "--scripts", *data, status=1).stdout
    assert complaint in printed


def test_r_that_is_missing_is_reported_as_missing(monkeypatch):
    monkeypatch.setenv("PATH", "")
    printed = command("check", "makeham", "--scripts").stdout
    assert "makeham.py: 60 passed, 0 failed" in printed
    assert "R is missing" in printed
    assert "makeham.R: 0 passed, 0 failed, 1 missing" in printed


@pytest.mark.parametrize("name", ASSIGNMENTS)
@pytest.mark.parametrize(("language", "suffix"), [("python", "py"), ("r", "R")])
def test_listings_are_cut_from_the_script(name, language, suffix):
    Path("coursework.toml").write_text(f"code = '{language}'")
    command("build", name, "--to", "qmd")
    text, script = (
        Path(f"build/{name}/{name}.{s}").read_text("utf-8") for s in ("qmd", suffix)
    )
    listings = re.findall(r"(?s)```(\w+)\n(.*?)```", text)
    assert {kind for kind, _ in listings} == {language}
    assert len(listings) >= text.count("# Question")
    lines = [line for _, listing in listings for line in listing.splitlines()]
    assert {line.strip() for line in lines} <= {s.strip() for s in script.splitlines()}
    assert max(map(len, lines)) <= 88
    assert ("R was not run" in text) == (language == "r")


def test_the_text_follows_the_language():
    for language, words in (
        ("r", ["`coef(gg)`", "`object.size`"]),
        ("python", ["Hessian"]),
    ):
        command("build", "lee-carter", "--to", "qmd", "--code", language)
        text = Path("build/lee-carter/lee-carter.qmd").read_text("utf-8")
        assert all(word in text for word in words)
        assert ("statsmodels" in text) == (language == "python")


def test_the_python_of_a_submission_runs_there_on_public_names():
    command("submit", "lee-carter", "--data", write_long(small()))
    with zipfile.ZipFile("build/submission.zip") as archive:
        archive.extractall("handed-in")
    home = Path("handed-in/lee-carter")
    line = [sys.executable, "lee-carter.py"]
    printed = subprocess.run(
        line, cwd=home, capture_output=True, text=True, check=True
    ).stdout
    assert (home / "pyplots.pdf").stat().st_size > 10_000
    assert (home / "lee-carter.R").is_file()
    # Question 15 counts the bytes; statsmodels itself must hold exactly as many.
    for model in "g1", "g2":
        counted = re.search(rf"{model}\.bytes: (\d+)", printed)[1]
        assert f"{model} takes {counted} bytes, most in _results.model.exog" in printed
    for node in ast.walk(ast.parse((home / "lee-carter.py").read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("analysis"):
            assert node.module == "analysis"
            assert {alias.name for alias in node.names} <= set(analysis.__all__)
