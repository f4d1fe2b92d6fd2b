"""The scripts beside a report: they run, they agree with it, and it lists them."""

import ast
import json
import re
import shutil
import subprocess
import sys
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from tests.support import (
    ROOT,
    command,
    folder,
    grouped,
    needs_r,
    real,
    small,
    table,
    write,
    write_long,
)

ASSIGNMENTS = "lee-carter", "makeham"
LIBRARIES = {"numpy", "scipy", "statsmodels", "pandas", "matplotlib", "itertools"}
# What a student's workspace holds when the questions begin, under the handout's names.
OPENINGS = {
    "lee-carter": """
        cells <- function(file) scan(file, sep = ";", dec = ",", quiet = TRUE)
        Dxt.vec <- round(cells("deaths.csv")); Ext.vec <- cells("exposures.csv")
        lnExt.vec <- log(Ext.vec); nages <- 101; nyears <- 58
        x <- gl(nages, nyears); t <- gl(nyears, 1, nages * nyears)
        logs <- matrix(log((Dxt.vec + 0.5) / Ext.vec), nages, byrow = TRUE)
        alpha.LC <- rowMeans(logs); Z <- logs - alpha.LC; s <- svd(Z)
        total <- sum(s$u[, 1])
        beta.LC <- s$u[, 1] / total; kappa.LC <- total * s$d[1] * s$v[, 1]
        rm(cells, logs, total)
    """,
    "makeham": """
        gen.Sample <- function(n, a, b, c)
          pmin(log1p(rexp(n) * log(c) / b) / log(c), rexp(n) / a)
        set.seed(2525); G <- gen.Sample(2000, 0, 8e-5, 1.08)
        set.seed(2525); M <- gen.Sample(2000, 5e-4, 8e-5, 1.08)
    """,
}

# Lines in the handout's manner, which must still work after our listings.
CLOSINGS = {
    "lee-carter": "stopifnot(all.equal(sum(beta.LC), 1), length(kappa.glm) == nyears)",
    "makeham": """
        ratio <- integrate(S, 0, Inf, 5e-4, 8e-5, 1.09)$value / mean.age
        o <- suppressWarnings(optim(c(5e-4, 8e-5, 1.08), log.Lik))
        stopifnot(abs(ratio - 1) < 1e-6, abs(o$value - 8428.489) < 0.01)
        stopifnot(is.finite(LogLik(c(1e-4, 8e-5, 1.08))))
    """,
}


def listings_in(name):
    text = Path(f"build/{name}/{name}.qmd").read_text("utf-8")
    return re.findall(r"(?s)```(\w+)\n(.*?)```", text)


def run(program, lines, home):
    Path(home, "pasted").write_text("\n".join(lines), "utf-8")
    done = subprocess.run([program, "pasted"], cwd=home, capture_output=True, text=True)
    assert not done.returncode, done.stderr
    return done.stdout


def with_gaps():
    exposures = small().exposures.copy()
    exposures[[0, 3, 29], [29, 4, 0]] = 0
    return replace(small(), exposures=exposures)


def ending_in_a_shock():
    return replace(small(), deaths=small().deaths * (1 + (small().years > 2017) / 4))


@pytest.fixture(scope="module")
def r():
    needs_r("gnm")


@pytest.mark.slow
@pytest.mark.parametrize(
    "arguments",
    [
        lambda: ["--data", real("course")],
        lambda: ["--data", real("small/LUX"), "--sex", "male", "--seed", 1],
        lambda: ["--data", write_long(grouped(table("example"), 5, 2)), "--seed", -7],
        # In a new Python, which has imported nothing for the script.
        pytest.param(
            lambda: ["--ages", "0-20", "--years", "2010-2019"], marks=pytest.mark.cold
        ),
        lambda: ["--data", write_long(with_gaps())],
    ],
    ids=["course", "Luxembourg", "groups", "children", "gaps"],
)
def test_both_languages_give_the_results(r, arguments):
    printed = command("check", *ASSIGNMENTS, "--scripts", *arguments()).stdout
    assert len(re.findall(r"\.(py|R): [1-9]\d+ passed, 0 failed", printed)) == 4


@pytest.mark.slow
@pytest.mark.parametrize(
    "arguments",
    [
        lambda: ["--data", real("australia")],
        lambda: ["--data", real("stagnant/RUS"), "--sex", "female", "--seed", 1],
        lambda: ["--data", write_long(grouped(table("example"), 5, 2))],
        pytest.param(
            lambda: ["--sex", "male", "--ages", "0-30"], marks=pytest.mark.cold
        ),
        lambda: ["--data", write_long(with_gaps())],
        lambda: ["--data", write_long(ending_in_a_shock())],
    ],
    ids=["Australia", "Russia", "groups", "young", "gaps", "shock"],
)
def test_the_forecast_s_script_gives_the_projection(arguments):
    write({"coursework.toml": "[forecast]\nrefits = 40\ninterest = 0.045"})
    printed = command("check", "forecast", "--scripts", *arguments()).stdout
    assert re.search(r"forecast\.py: [1-9]\d* passed, 0 failed", printed)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "old", "new", "complaint"),
    [
        ("lee-carter", "X + T - 2", "X + T", "q14.aic"),
        ("makeham", "2 * np.sqrt(a)", "np.sqrt(a)", "q05.mm.errors.a"),
        ("forecast", "0.85", "0.84", "end_log_rates"),
        ("forecast", "in groups", "in []", "printed no answers"),
    ],
)
def test_breaking_a_line_of_the_python_fails_the_check(
    monkeypatch, name, old, new, complaint
):
    monkeypatch.setenv("PATH", "")  # without R
    data = "--data", write_long(small())
    command("build", name, "--to", "qmd", *data)
    script = Path(f"build/{name}/{name}.py")
    script.write_text(script.read_text().replace(old, new))
    assert complaint in command("check", name, "--scripts", *data, status=1).stdout


@pytest.mark.slow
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


@pytest.mark.slow
def test_what_is_left_of_a_zero_need_not_agree_to_six_digits(r):
    data = "--data", real("panel/USA"), "--sex", "female"
    printed = command("check", "lee-carter", "--scripts", *data).stdout
    assert re.search(r"lee-carter.R: \d\d+ passed, 0 failed", printed)


@pytest.mark.slow
def test_r_that_is_missing_is_reported_as_missing(monkeypatch):
    monkeypatch.setenv("PATH", "")
    printed = command("check", "makeham", "--scripts").stdout
    assert "makeham.py: 78 passed, 0 failed" in printed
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
    listings = listings_in(name)
    assert {kind for kind, _ in listings} == {language}
    assert len(listings) >= text.count("# Question") - 2  # which are proofs alone
    lines = [line for _, listing in listings for line in listing.splitlines()]
    assert {line.strip() for line in lines} <= {s.strip() for s in script.splitlines()}
    assert max(map(len, lines)) <= 88
    assert ("R was not run" in text) == (language == "r")


@pytest.mark.parametrize("has_gaps", [False, True])
def test_a_listing_handles_gaps_only_if_the_table_has_some(has_gaps):
    data = write_long(with_gaps() if has_gaps else small())
    command("build", "lee-carter", "--to", "qmd", "--code", "r", "--data", data)
    code = "\n".join(code for _, code in listings_in("lee-carter"))
    assert ("[seen]" in code, "i <- 532\n" in code) == (has_gaps, not has_gaps)
    assert "has_gaps" not in code


def test_r_s_generator_is_listed_after_the_references():
    command("build", "makeham", "--to", "qmd")
    text = Path("build/makeham/makeham.qmd").read_text("utf-8")
    assert text.index("def r_exponentials") > text.index("# References")
    assert text.index("def lifetimes") < text.index("# Question 1")


def test_the_text_follows_the_language():
    for language, words in (
        ("r", ["`coef(gg)`", "`object.size`"]),
        ("python", ["Hessian"]),
    ):
        command("build", "lee-carter", "--to", "qmd", "--code", language)
        text = Path("build/lee-carter/lee-carter.qmd").read_text("utf-8")
        assert all(word in text for word in words)
        assert ("statsmodels" in text) == (language == "python")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "published"),
    [
        ("lee-carter", ["23406.71", "23594.62", "-Inf", "67210.22", "68.268"]),
        ("makeham", ["0.959", "0.9844023", "8428.489", "191373.5"]),
    ],
)
def test_the_r_listings_run_in_the_handout_s_workspace(r, name, published):
    command("build", name, "--to", "qmd", "--code", "r", "--data", real("course"))
    _, *answers = (code for _, code in listings_in(name))  # without our own opening
    printed = run(
        "Rscript", [OPENINGS[name], *answers, CLOSINGS[name]], f"build/{name}"
    )
    assert [value for value in published if value not in printed] == []


@pytest.mark.slow
def test_the_r_listings_of_the_2021_edition_run_in_turn(r):
    data = "--data", write_long(table("example", ages=(40, 70), years=(1990, 2019)))
    command("new", "later", "--example", "course-2021")
    command("build", "later", "lee-carter", "--to", "qmd", "--code", "r", *data)
    codes = [code for _, code in listings_in("later")]
    printed = run("Rscript", codes, "build/lee-carter")  # where the data are
    q17 = json.loads(Path("build/later/results.json").read_text())["answers"]["q17"]
    last = list(map(float, printed.split()[-2:]))
    assert last == approx([q17["aic"], q17["makeham_aic"]], rel=1e-4)


@pytest.mark.slow
def test_the_python_listings_run_in_turn_and_do_as_the_text_says():
    command("submit", "lee-carter", "--data", write_long(small()))
    with zipfile.ZipFile("build/submission.zip") as archive:
        archive.extractall("handed-in")
    codes = [code for _, code in listings_in("lee-carter")]
    printed = run(sys.executable, codes, "handed-in/lee-carter")
    answers = json.loads(Path("build/lee-carter/results.json").read_text())["answers"]
    steps = np.array(re.findall(r", the deviance is (.*)", printed), float)
    assert steps == approx(answers["q06"]["trace"][1:])
    # Question 15 counts the bytes; statsmodels itself must hold exactly as many.
    for model in "g1", "g2":
        assert f"{model} takes {answers['q15'][model]['bytes']} bytes" in printed


@pytest.mark.slow
@pytest.mark.parametrize("name", [*ASSIGNMENTS, "forecast"])
def test_a_python_script_is_short_and_imports_only_the_usual_libraries(name):
    command("build", name, "--to", "qmd", "--data", write_long(small()))
    script = Path(f"build/{name}/{name}.py").read_text("utf-8")
    for node in ast.walk(ast.parse(script)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            module = getattr(node, "module", None) or node.names[0].name
            assert module.partition(".")[0] in LIBRARIES
    if name in ASSIGNMENTS:
        twin = Path(f"build/{name}/{name}.R").read_text("utf-8")
        assert script.count("\n") <= 1.5 * twin.count("\n")
        assert len(script) <= 1.5 * len(twin)


@pytest.mark.parametrize("name", ASSIGNMENTS)
def test_copied_templates_list_the_script_too(name):
    shutil.copytree(ROOT / "tests/formats/1/12698c3/templates-of-init", "templates")
    command("build", name, "--to", "qmd", "--data", write_long(small()))
    script = Path(f"build/{name}/{name}.py").read_text("utf-8")
    listed = {line for _, code in listings_in(name) for line in code.splitlines()}
    assert len(listed) > 90 and listed <= set(script.splitlines())


def test_a_function_that_a_template_names_is_still_listed():
    text = '{{ code("fit_svd") }} {{ code("q06", "fit_law") }}'
    write(
        {
            "templates/lee-carter/q06.qmd.j2": text,
            "coursework.toml": "[lee-carter]\nquestions = [6]",
        }
    )
    command("build", "lee-carter", "--to", "qmd", "--data", write_long(small()))
    _, *codes = (code for _, code in listings_in("lee-carter"))
    assert [re.search(r"def (\w+)", code)[1] for code in codes] == [
        "fit_svd",
        "fitted",
        "fit_law",
    ]


@pytest.mark.parametrize("is_altered", [False, True])
def test_the_script_is_not_listed_for_results_that_it_would_not_give(is_altered):
    code = "from analysis import Makeham\n"
    if is_altered:
        code += "def makeham_laws():\n    return [Makeham(2e-3, 8e-5, 1.08)] * 3"
    own = folder(code, parts=["q07"], outline="extends = 'makeham'")
    Path("own/q07.qmd.j2").unlink()
    command("build", own, "--to", "qmd")
    listing = next(code for _, code in listings_in("own") if "e-3" in code)
    assert ("2e-3" in listing, "1e-3" in listing) == (is_altered, not is_altered)
