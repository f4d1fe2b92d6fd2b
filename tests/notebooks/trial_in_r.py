"""python trial_in_r.py: the example in R Markdown, from a build to the marker.

It works in the current folder, and needs the wheel, R with knitr and gnm, and the
course's tables in $MORTALITY_DATA.
"""

import json
import shutil
import subprocess
from pathlib import Path

from trial import previewed

SOURCE = Path("hw/hw.Rmd")


def run(*arguments, folder="."):
    line = ["mortality-report", *map(str, arguments)]
    return subprocess.check_output(line, cwd=folder, text=True)


def add_sentence(sentence):
    SOURCE.write_text(f"{SOURCE.read_text('utf-8')}\n{sentence}\n", "utf-8")


run("new", "hw", "--example", "lee-carter-r")
files = sorted(Path("hw").rglob("*"))
run("build", SOURCE)
assert Path("build/hw/hw.pdf").read_bytes().startswith(b"%PDF")
answers = json.loads(Path("build/hw/results.json").read_text())["answers"]
assert abs(answers["deviance.gnm"] - 23406.71) < 0.01
assert abs(sum(answers["mle"]["beta"]) - 1) < 1e-9 > abs(sum(answers["mle"]["kappa"]))
built = Path("build/hw/hw.html").read_text("utf-8")
for page in built, previewed(["mortality-report"], str(SOURCE), add_sentence):
    assert "<strong>23406.71</strong>" in page and page.count("<img") == 1
assert "3 passed, 0 failed" in run("check", SOURCE)
run("submit", SOURCE)
assert sorted(Path("hw").rglob("*")) == files
shutil.unpack_archive("build/submission.zip", "marker")
shutil.rmtree("hw")
assert "3 passed, 0 failed" in run("check", SOURCE, folder="marker")
assert json.loads(Path("marker/manifest.json").read_text())["checks_passed"]
