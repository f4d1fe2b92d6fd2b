"""R Markdown is run by knitr, and its failures are told at their lines."""

import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from report.assignment.loading import load_assignments
from report.preview import Preview
from tests.notebooks.making import built
from tests.r.making import chunk, failure, rmd
from tests.support import answers, command, until, write

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("knitr")]


def test_it_runs_in_its_folder_in_a_new_r_and_leaves_nothing_there():
    write({"work/.Rprofile": "given <- 1", "work/rates.csv": "q\n0.25\n"})
    code = "q <- read.csv('rates.csv')$q; fresh <- !exists('given'); plot(q)"
    name = rmd(chunk(code, "cache=TRUE, fig.path='figs/'"), name="work/hw é.Rmd")
    before = {path: path.read_bytes() for path in Path("work").iterdir()}
    assert answers(name) == {"fresh": True, "q": 0.25}
    assert {path: path.read_bytes() for path in Path("work").iterdir()} == before


def test_the_user_s_names_do_not_disturb_the_run():
    code = "rm(list = ls(all = TRUE)); paste <- file <- getOption <- function(...) 1"
    assert answers(rmd(chunk(code), chunk("c <- 3; t <- 'é'"))) == {"c": 3, "t": "é"}


@pytest.mark.parametrize(
    ("blocks", "phrases"),
    [
        (
            ["Text", chunk("x <- 1\n# note\nx\nx\nlog('a')", "fit, echo=FALSE")],
            ["hw.Rmd, line 8, in the chunk fit:\n    log('a')", "error=TRUE"],
        ),
        (
            [chunk("#| label: load\nlibrary(nothere)")],
            ["line 3, in the chunk load", 'install.packages("nothere")'],
        ),
        ([chunk("nothere::f()")], ["line 2", 'install.packages("nothere")']),
        ([chunk("x <- 1\ny <- (2 +* 3)")], ["line 3", "unexpected '*'"]),
        ([chunk("1", "a"), chunk("2", "a")], ["line 5: another chunk has the label a"]),
        (["", chunk("1", "a, fig.cap=Two words")], ["line 3: knitr cannot read"]),
        (
            ["A\nB `r 1` `r nope + 1`"],
            ["line 2:\n    `r nope + 1`", "define the object"],
        ),
        ([chunk("read.csv('gone.csv')")], ["cannot open the file gone.csv"]),
        ([chunk("setwd('C:/nowhere')")], ["Remove setwd()"]),
        ([chunk("1"), chunk("q()")], ["line 5: R exited"]),
        ([chunk("", "child='kid.Rmd'")], ["kid.Rmd, line 4, in the chunk own"]),
    ],
)
def test_an_error_names_its_line_and_a_remedy(blocks, phrases):
    rmd("Text", chunk("stop('no')", "own"), name="kid.Rmd")
    said = failure(*blocks)
    assert all(phrase in said for phrase in phrases), said


def test_a_missing_knitr_gets_the_command_that_installs_it(monkeypatch):
    write({"empty.Renviron": "R_LIBS_SITE=nowhere\nR_LIBS_USER=nowhere\n"})
    monkeypatch.setenv("R_ENVIRON_USER", str(Path("empty.Renviron").absolute()))
    if not subprocess.call(["Rscript", "-e", "library(knitr)"]):
        pytest.skip("knitr is in R's own library")
    assert 'install.packages("knitr")' in failure(chunk("1"))


def test_a_timeout_names_the_chunk():
    name = rmd(chunk("1"), chunk("Sys.sleep(600)"))
    said = command("results", name, "--timeout", 3, status=2).stderr
    assert "hw.Rmd, line 5: stopped here" in said


@pytest.mark.parametrize("sign", [signal.SIGINT, signal.SIGKILL])
def test_r_does_not_outlive_a_command_that_is_stopped(sign):
    name = rmd(
        chunk("cat(Sys.getpid(), file = 'a'); file.rename('a', 'pid')\nrepeat {}")
    )
    line = [sys.executable, "-m", "report", "build", name]
    with subprocess.Popen(line, stderr=subprocess.PIPE, text=True) as process:
        until(Path("pid").exists)
        r = psutil.Process(int(Path("pid").read_text()))
        process.send_signal(sign)
        assert "Traceback" not in process.communicate(timeout=60)[1]

    def has_ended():
        try:
            return r.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    until(has_ended)


def test_the_preview_runs_again_only_for_code_and_data():
    write({"n2.txt": "11\n", "kid.Rmd": "First child", "runs": ""})
    code = "cat('x', file = 'runs', append = TRUE); n <- scan(paste0('n', 2, '.txt'))"

    def page(prose):
        rmd(chunk(code, "include=FALSE"), prose, chunk("", "child='kid.Rmd'"))
        return live.build_html()

    live = Preview(lambda: load_assignments(["hw.Rmd"])[0])
    assert "It is 11." in page("It is `r n`.")
    assert not live.is_stale()
    assert "Now 11!" in page("Now `r n`!") and Path("runs").read_text() == "x"
    assert "Now 12!" in page("Now `r n + 1`!")
    for name, text, shown in ("n2.txt", "21\n", "Now 22!"), ("kid.Rmd", "New", ">New<"):
        write({name: text})
        assert live.is_stale() and shown in live.build_html()


def test_nothing_after_knit_exit_is_printed():
    blocks = "Before", chunk("knitr::knit_exit()", "echo=FALSE"), "After `r stop()`"
    report = built(rmd(*blocks, chunk("stop()"), "Last"))
    report.has("Before")
    report.lacks("After", "Last")


def test_the_front_matter_has_inline_code_and_reaches_the_code():
    front = (
        'title: "Table `r params$n + 1`"\nauthor: A^[Student 7]\n'
        "subtitle: `r format(as.Date('2026-03-01'), \"%Y: %m\")`\nparams:\n  n: 4"
    )
    report = built(rmd("Text", front=front))
    assert report.pdf.startswith("Table52026:03A(Student7)Text")


def test_a_script_with_spin_s_comments_is_r_markdown():
    lines = (
        "#' # Rates\n#' It is `r 1 + 1`.\n\n#+ hidden, echo=FALSE\nx <- 7; print(x)\n"
    )
    write({"hw.R": lines})
    report = built("hw.R")
    report.has("It is 2.", "[1] 7")
    report.lacks("print(x)")
    write({"hw.R": f"{lines}\nstop('no')\n"})
    assert "hw.R, line 7" in command("results", "hw.R", status=2).stderr


def test_an_r_script_with_or_without_cells_lists_its_code_and_then_its_output():
    write({"a.R": "# %% [markdown]\n# Some *words*\n\n# %% Part b\nx <- 2\nx * 3\n"})
    built("a.R").has("Some words", "Part b x <- 2 x * 3 [1] 6")
    write({"b.R": "print(1 + 1)\ny <- 5\ny\n"})
    built("b.R").has("print(1 + 1) y <- 5 y [1] 2 [1] 5")
    assert answers("b.R") == {"y": 5}


def test_plots_after_a_closed_or_a_new_device_are_printed():
    code = """#' @param x is roxygen's
#-- kept
graphics.off()
par(mfrow = c(2, 2))
plot(1)
dev.off()
par(mfrow = 1:2)
plot(2)
dev.new()
plot(3)
windows()
plot(4)
png(tempfile())
plot(5)
dev.off()
"""
    write({"hw.R": code})
    report = built("hw.R")
    assert report.markup.count("<img") == 4
    report.has("#-- kept")
