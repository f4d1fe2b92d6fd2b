"""A whole class, from its handouts to its marks."""

import os
import shutil
import signal
import subprocess
import sys
from contextlib import chdir
from pathlib import Path

import psutil
import pytest
from openpyxl import load_workbook

from tests import tutorial
from tests.notebooks.making import md, notebook
from tests.support import ROOT, as_a_user, command, needs_r, pdf_pages, until, write
from tests.teaching.making import (
    KEYS,
    RIGHT,
    example_cells,
    example_variant,
    points,
    read_table,
    rows,
    small,
)

pytestmark = pytest.mark.slow

CASES = "right wrong slip crash loop reference typed r sheet zip missing folder".split()
SEEDS = {case: 100 + number for number, case in enumerate(CASES)}
IDS = {case: str(5000 + number) for number, case in enumerate(CASES)}
NAMES = {
    case: f"Student {letter}"
    for case, letter in zip(CASES, "ABCDEFGHIJKL", strict=True)
}


def moodle(case, file):
    """Moodle's own number here is the id of the student who handed in nothing."""
    return f"inbox/{NAMES[case]}_{IDS['missing']}_assignsubmission_file_/{file}"


def hand_in(case, **changes):
    cells = example_cells(SEEDS[case]) | changes
    return notebook(md("# Homework"), *cells.values(), name=moodle(case, "hw.ipynb"))


def fill_the_inbox():
    v = {case: example_variant(seed) for case, seed in SEEDS.items()}
    hand_in("right")
    hand_in("wrong", annuity="annuity = 1 / 0.04", mean="mean = statistics.median(x)")
    hand_in("slip", sd="sd = statistics.pstdev(x)")
    hand_in("crash", mean="mean = sum(x) / count", last="import os; os._exit(3)")
    hand_in("loop", mean=example_cells(0)["mean"] + "\nwhile True: print('again')")
    hand_in("reference", premium="premium = max(x)")
    write(
        {
            moodle(
                "reference", "reference.toml"
            ): "[hw]\nmean = { value = 0, tol = 1e9 }",
            moodle("reference", "results.json"): (
                f'{{"q03": {{"premium": {v["reference"]["premium"]}}}}}'
            ),
        }
    )
    hand_in(
        "typed", **{k: f"{k} = {v['typed'][k]:.3f}" for k in ("mean", "sd", "premium")}
    )
    write(
        {
            moodle("r", "hw.Rmd"): f"""---
title: Homework
---
```{{r}}
setwd("C:/Users/me/homework")
x <- read.csv("claims.csv")$amount
annuity <- sum((1 + {v["r"]["i"]})^-(1:{v["r"]["n"]}))
```
The mean is `r mean(x)`.
```{{r}}
answers <- list(mean = mean(x), sd = sd(x), premium = mean(pmax(x - {v["r"]["d"]}, 0)))
```
"""
        }
    )

    book = load_workbook(f"handouts/{IDS['sheet']}_Student_I/answers.xlsx")
    typed = v["sheet"] | {"annuity": v["sheet"]["annuity"] * (1 + v["sheet"]["i"])}
    for key, answer, _ in book.active.iter_rows(min_row=2):
        answer.value = round(typed[key.value.rpartition(".")[2]], 2)
    book.save(f"inbox/{IDS['sheet']}.xlsx")

    Path("desk").mkdir()
    shutil.copy(f"handouts/{IDS['zip']}_Student_J/claims.csv", "desk")
    with chdir("desk"):
        command(
            "submit", notebook(*example_cells(SEEDS["zip"]).values(), name="mine.ipynb")
        )
    shutil.copy("desk/build/submission.zip", f"inbox/hw_{IDS['zip']}.zip")

    write(
        {
            moodle("folder", "work/outline.toml"): "parts = ['q01', 'q02', 'q03']",
            moodle("folder", "work/answers.py"): f"""
import pandas as pd
def x(folder): return pd.read_csv(folder / "claims.csv").amount
def q01(): raise NotImplementedError
def q02(x): return {{"mean": x.mean(), "sd": x.std(), "unused": {{1, 2}}}}
def q03(x): return {{"premium": (x - {v["folder"]["d"]}).clip(lower=0).mean()}}
""",
            "inbox/notes.ipynb": "{}",
        }
    )


def test_a_class_of_twelve():
    needs_r("knitr")
    command("new", "hw", "--example", "claims")
    lines = (f"{IDS[case]},{NAMES[case]},{SEEDS[case]}\n" for case in CASES)
    write({"class.csv": "id,name,seed\n" + "".join(lines)})
    command("handout", "./hw", "--roster", "class.csv", "--out", "handouts")
    fill_the_inbox()
    files = {
        path: path.read_bytes() for path in Path("inbox").rglob("*") if path.is_file()
    }

    done = as_a_user(
        "mark", "./hw", "inbox", "--roster", "class.csv", "--timeout", 5, "--out", "out"
    )
    assert done.returncode == 0, done.stderr
    table = {case: rows()[IDS[case]] for case in CASES}
    assert list(table["right"]) == ["id", "name", *KEYS, "total", "status"]
    assert {case: points(row) for case, row in table.items()} == {
        "right": [2, 1, 1, 2, 6],
        "wrong": [0, 0, 1, 2, 3],
        "slip": [2, 1, 0.5, 2, 5.5],
        "crash": [2, 0, 1, 2, 5],
        "loop": [2, 1, 1, 2, 6],
        "reference": [2, 1, 1, 0, 4],
        "typed": [2, 1, 1, 2, 6],
        "r": [2, 1, 1, 2, 6],
        "sheet": [1, 1, 1, 2, 5],
        "zip": [2, 1, 1, 2, 6],
        "missing": [None] * 5,
        "folder": [0, 1, 1, 2, 4],
    }
    status = {case: row["status"] for case, row in table.items()}
    for case in "right", "wrong", "slip", "reference", "sheet", "zip":
        assert status.pop(case) == "marked"
    # The annuity does not depend on the file, so it moves for nobody.
    assert status.pop("typed") == "marked; typed in: q02.mean, q02.sd, q03.premium"
    assert status.pop("missing") == "missing"
    assert not [case for case in status if "typed in" in status[case]]
    assert "hw.ipynb, cell 4: NameError" in status["crash"]
    assert "hw.ipynb, cell 7: it crashed" in status["crash"]
    assert "hw.ipynb, cell 4: it took too long" in status["loop"]
    assert "hw.Rmd, line 5: Error: cannot change working directory" in status["r"]
    assert "in q01: NotImplementedError" in status["folder"]

    assert "not sandboxed" in done.stderr
    assert "[11/11]" in done.stderr
    assert "again" not in done.stdout + done.stderr
    assert (
        "notes.ipynb is not marked, because its path has no id or name" in done.stdout
    )
    assert "q01.annuity 73% 8 2 1" in " ".join(done.stdout.split())
    assert "1 of 11 in q02.sd: divided_by_n" in done.stdout
    assert {f"inbox/{row['file']}" for row in read_table("inbox")} == set(
        map(str, files)
    )
    assert {p: p.read_bytes() for p in Path("inbox").rglob("*") if p.is_file()} == files

    assert len(list(Path("out/feedback").iterdir())) == 11
    (page,) = pdf_pages(f"out/feedback/{IDS['slip']}_Student_C.pdf")
    assert "Total: 5.5 of 6 points" in page
    assert "Partly right. You divided by n." in page
    assert f"{example_variant(SEEDS['slip'])['sd']:.4f}"[:-1] not in page


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
def test_a_run_that_is_stopped_halfway_loses_nothing(how):
    """Each script notes that it ran. The last one waits for the test."""
    ran, gate = Path("ran").resolve(), Path("gate").resolve()
    note = f"import os, time\nprint(NAME, os.getpid(), file=open({str(ran)!r}, 'a'))\n"
    wait = f"while not os.path.exists({str(gate)!r}): time.sleep(0.05)\n"
    small({"class.csv": "id,name,seed\na1,A,10\nb2,B,20\nc3,C,30\n"})
    for name, more in ("a1", ""), ("b2", ""), ("c3", wait):
        write({f"inbox/{name}.py": note.replace("NAME", repr(name)) + more + RIGHT})
    arguments = "mark", "./hw", "inbox", "--roster", "class.csv", "--out", "out"

    line = [sys.executable, "-m", "report", *arguments]
    with subprocess.Popen(
        line, stderr=subprocess.PIPE, text=True, process_group=0
    ) as first:
        next(said for said in first.stderr if said.startswith("[2/3]"))
        until(lambda: "c3" in ran.read_text())
        os.killpg(first.pid, how)
        assert "Traceback" not in first.stderr.read()
    waiting = int(ran.read_text().partition("c3")[2].split()[0])
    until(
        lambda: (
            not psutil.pid_exists(waiting)
            or psutil.Process(waiting).status() == "zombie"
        )
    )
    ran.unlink()
    gate.touch()

    done = as_a_user(*arguments)
    assert done.returncode == 0, done.stderr
    assert "Unchanged, and not run again: 2 of 3" in done.stderr
    assert set(ran.read_text().split()[::2]) == {"c3"}
    assert [(row["total"], row["status"]) for row in read_table()] == [
        ("3", "marked")
    ] * 3
    assert len(list(Path("out/feedback").iterdir())) == 3


def test_the_tutorial():
    page = ROOT / "docs/teaching.md"
    tutorial.follow([sys.executable, "-m", "report"], page)
    shown = page.read_text("utf-8").split("```text\nid,name")[1].split("```")[0]
    assert Path("marks/marks.csv").read_text("utf-8-sig") == "id,name" + shown
