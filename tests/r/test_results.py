"""R's variables become results, which are checked and handed in as any others."""

import json
import math
import shutil
import zipfile
from pathlib import Path

import openpyxl
import pytest

from tests.notebooks.making import notebook
from tests.r.making import chunk, rmd
from tests.support import answers, case, command, needs_r, write

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("knitr")]
# R's code for each variable, and its value.
VALUES = {
    "third": ("1 / 3", 1 / 3),
    "tiny": ("pi * 2^-1000", math.pi * 2**-1000),
    "named": ("c(age = 0.1 + 0.2)", 0.1 + 0.2),
    "alpha.LC": ("c(a = 1.5, b = NA)", {"a": 1.5, "b": None}),
    "twice": ("c(a = 1, a = 2)", [1, 2]),
    "ends": ("c(-Inf, NaN, Inf)", ["-inf", None, "inf"]),
    "text": (r'c("é\"\\\n\t", NA, "NA")', ['é"\\\n\t', None, "NA"]),
    "truth": ("c(TRUE, NA)", [True, None]),
    "kind": ("factor(c('b', NA, 'a'))", ["b", None, "a"]),
    "day": ("as.Date(c('2026-03-01', NA))", ["2026-03-01", None]),
    "moment": ("as.POSIXct('2026-03-01 09:30')", "2026-03-01T09:30:00"),
    "grid": ("matrix(1:6, 2)", [[1, 3, 5], [2, 4, 6]]),
    "cube": ("array(1:8, c(2, 2, 2))", [[[1, 5], [3, 7]], [[2, 6], [4, 8]]]),
    "rows": ("rbind(x = c(a = 1, b = 2))", {"x": {"a": 1, "b": 2}}),
    "counts": ("table(c('m', 'f', 'm'))", {"f": 1, "m": 2}),
    "nested": ("list(1, b = list(TRUE, NULL))", {"1": 1, "b": [True, None]}),
    "frame": ("data.frame(x = 1, s = factor('m'))", {"x": [1], "s": ["m"]}),
    "labelled": (
        "data.frame(x = 1:2, row.names = c('p', 'q'))",
        {"": ["p", "q"], "x": [1, 2]},
    ),
    "ages": ("data.frame(q = 1:2, row.names = 60:61)", {"": ["60", "61"], "q": [1, 2]}),
    "seen": ("table(c(3, 3, 5, NA), useNA = 'ifany')", {"3": 2, "5": 1, "NA": 1}),
    "empty": ("numeric()", []),
}
LEFT_OUT = "fit.lm <- lm(dist ~ speed, cars); f <- sum; z <- 1i; many <- 1:300000"
CODE = "\n".join([*(f"{k} <- {code}" for k, (code, _) in VALUES.items()), LEFT_OUT])


def test_plain_variables_are_stored_with_all_their_digits():
    assert answers(rmd(chunk(CODE))) == {k: value for k, (_, value) in VALUES.items()}


def test_an_r_kernel_gives_the_same_results():
    needs_r("IRkernel")
    name = notebook(CODE, kernel="ir", language="R")
    assert answers(name) == {k: value for k, (_, value) in VALUES.items()}


def test_a_list_of_answers_replaces_the_variables():
    name = rmd(chunk("x <- 1; answers <- list(q1.a = 2, fit = lm(dist ~ speed, cars))"))
    done = command("results", name)
    assert json.loads(done.stdout)["answers"] == {"q1.a": 2}
    assert "'fit'" in done.stderr and "class lm" in done.stderr


@pytest.mark.parametrize(
    ("line", "status", "phrase"),
    [
        (
            'alpha.LC = [1.5, 2]\n"alpha.LC.b" = 2\n"beta.1" = 9\n"beta.2" = 4',
            0,
            "4 pass",
        ),
        ('"beta.1" = 3', 1, "1 failed"),
        ('"fit.lm.rank" = 2', 1, "fit.lm is not among the results: it is of class lm"),
        ("p.value = 0.5", 1, '"p.value"'),
    ],
)
def test_names_with_dots_are_keys(line, status, phrase):
    code = "alpha.LC <- c(a = 1.5, b = 2); beta <- 3:4; beta.1 <- 9; p.value <- 0.5"
    write({"reference.toml": f"[hw]\n{line}"})
    done = command("check", rmd(chunk(f"{code}\n{LEFT_OUT}")), status=status)
    assert phrase in " ".join(done.output.split())


def test_sheets_and_baselines_take_r_s_results():
    name = rmd(chunk("alpha.LC <- c(a = 1.5, b = 2); rate <- c(age = 0.25)"))
    write({"sheet.csv": "key,answer\nalpha.LC.a,1.5\nrate,0.52\n"})
    marked = command("check", name, "--answers", "sheet.csv", status=1).stdout
    assert "1 right, 1 wrong" in marked
    write({"old.json": command("results", name).stdout})
    command("check", name, "--against", "old.json")
    rmd(chunk("alpha.LC <- c(a = 1.5, b = 3); rate <- c(age = 0.25)"))
    changed = command("check", name, "--against", "old.json", status=1).stdout
    assert "alpha.LC.b" in changed


def packed():
    with zipfile.ZipFile("build/submission.zip") as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def test_the_zip_has_the_files_that_r_read_and_no_secret():
    needs_r("readxl")
    book = openpyxl.Workbook()
    book.active.append([5])
    write({"data/a.csv": "d\n3\n", "data/unread.csv": "d\n1\n", "lib/f.R": "f <- 4"})
    book.save("data/b.xlsx")
    rmd("A child", name="parts/kid.Rmd")
    code = """api.key <- "k3Jx9QpL2mZ7vB1n"
    at <- function(...) file.path("data", paste0(...)); source("lib/f.R")
    total <- read.csv(at("a.", "csv"))$d + f + readxl::read_excel(at("b.", "xlsx"),
      col_names = "n")$n"""
    name = rmd(chunk(code, "include=FALSE"), chunk("", "child='parts/kid.Rmd'"))
    write({"reference.toml": "[hw]\ntotal = 12"})
    command("submit", name)
    files = packed()
    needed = "data/a.csv data/b.xlsx lib/f.R parts/kid.Rmd hw.Rmd".split()
    assert {f"hw/{each}" for each in needed} <= files.keys()
    assert "hw/data/unread.csv" not in files
    assert not any(b"k3Jx9QpL2mZ7vB1n" in content for content in files.values())
    shutil.unpack_archive("build/submission.zip", "marker")
    command("check", "marker/hw/hw.Rmd")


def test_a_file_outside_the_folder_stops_the_zip():
    write({"rates.csv": "d\n3\n", "work/reference.toml": "[hw]\nd = 3"})
    code = f"d <- read.csv('{Path('rates.csv').absolute()}')$d"
    said = command("submit", rmd(chunk(code), name="work/hw.Rmd"), status=1).stderr
    assert "rates.csv, which a marker does not have" in said


def test_the_zip_of_a_notebook_in_r_has_the_tables_that_it_read():
    needs_r("IRkernel")
    case("sources/r-zip-misses-data")
    said = command("submit", "hw.ipynb").stderr
    assert {"hw/data/male.csv", "hw/data/female.csv"} <= packed().keys()
    assert "works as it does here" in said and "needs more files" not in said
    assert "Not packed" not in said
