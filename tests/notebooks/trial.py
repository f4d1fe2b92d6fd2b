"""python trial.py [r]: a new user's notebook or R Markdown, from a build to the marker.

It works in the current folder, and needs only what the wheel installs.
"""

import json
import re
import shutil
import subprocess
import sys
import time
import urllib.request
from functools import partial
from pathlib import Path

from nbformat import v4, write

# The logs of the rates lie on a line with slope 0.09, but for wiggles that are
# orthogonal to it. So least squares finds 0.09 exactly.
RATES = "age,log_rate\n60,-4.59\n61,-4.52\n62,-4.42\n63,-4.34\n64,-4.23\n"
CELLS = [
    v4.new_markdown_cell("# Gompertz's law\nWe fit:\n- a line\n- to log rates"),
    v4.new_code_cell("import pandas as pd\nrates = pd.read_csv('rates.csv')\nrates"),
    v4.new_markdown_cell(
        "## Derivation\n\\begin{align}\n\\mu_x &= B c^x \\\\\n"
        "\\ln \\mu_x &= \\ln B + x \\ln c\n\\end{align}"
    ),
    v4.new_code_cell("rates.plot(x='age', y='log_rate');"),
    v4.new_code_cell(
        "import statsmodels.formula.api as smf\n"
        "fit = smf.ols('log_rate ~ age', rates).fit()\n"
        "slope = fit.params['age']\nfit.summary()"
    ),
]


def add_to_notebook(sentence):
    cells = [*CELLS, v4.new_markdown_cell(sentence)]
    write(v4.new_notebook(cells=cells), "hw3.ipynb")


def previewed(program, name="hw3.ipynb", add=add_to_notebook):
    """The page, once it shows a sentence that is added while it is served."""
    line = [*program, "preview", name, "--no-browser", "--port", "0"]
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with subprocess.Popen(line, stderr=subprocess.PIPE, text=True) as process:
        try:
            said = next(line for line in process.stderr if "http://" in line)
            add("Added later")
            for _ in range(1800):
                page = opener.open(re.search(r"http://\S+", said)[0]).read().decode()
                if "Added later" in page:
                    return page
                time.sleep(0.1)
            raise TimeoutError("the preview was not renewed")
        finally:
            process.terminate()


def run_program(program, *arguments, folder="."):
    return subprocess.check_output([*program, *arguments], cwd=folder, text=True)


def follow(program=("mortality-report",)):
    run = partial(run_program, program)
    write(v4.new_notebook(cells=CELLS), "hw3.ipynb")
    Path("rates.csv").write_text(RATES)
    run("build", "hw3.ipynb")
    assert Path("build/hw3/hw3.pdf").read_bytes().startswith(b"%PDF")
    Path("reference.toml").write_text("[hw3]\nslope = { value = 0.09, tol = 1e-9 }")
    assert "1 passed, 0 failed" in run("check", "hw3.ipynb")
    for page in Path("build/hw3/hw3.html").read_text("utf-8"), previewed(program):
        assert page.count("<table") >= 4 and page.count("<img") == 1
        assert "<mtable" in page and "0.0900" in page
    run("submit", "hw3.ipynb")
    shutil.unpack_archive("build/submission.zip", "marker")
    Path("rates.csv").unlink()
    assert "1 passed, 0 failed" in run("check", "hw3/hw3.ipynb", folder="marker")
    return json.loads(Path("marker/manifest.json").read_text())


def follow_in_r(program=("mortality-report",)):
    """The example in R Markdown. It needs R, and the course's data."""
    run, name = partial(run_program, program), "hw/hw.Rmd"

    def add_sentence(sentence):
        Path(name).write_text(f"{Path(name).read_text('utf-8')}\n{sentence}\n", "utf-8")

    run("new", "hw", "--example", "lee-carter-r")
    files = sorted(Path("hw").rglob("*"))
    run("build", name)
    assert Path("build/hw/hw.pdf").read_bytes().startswith(b"%PDF")
    answers = json.loads(Path("build/hw/results.json").read_text())["answers"]
    assert abs(answers["deviance.gnm"] - 23406.71) < 0.01
    assert abs(sum(answers["mle"]["beta"]) - 1) < 1e-9
    assert abs(sum(answers["mle"]["kappa"])) < 1e-9
    built = Path("build/hw/hw.html").read_text("utf-8")
    for page in built, previewed(program, name, add_sentence):
        assert "<strong>23406.71</strong>" in page and page.count("<img") == 1
        assert page.count("[1] TRUE") == 2  # the identities of Question 5
    assert "3 passed, 0 failed" in run("check", name)
    run("submit", name)
    assert sorted(Path("hw").rglob("*")) == files
    shutil.unpack_archive("build/submission.zip", "marker")
    shutil.rmtree("hw")
    assert "3 passed, 0 failed" in run("check", name, folder="marker")
    return json.loads(Path("marker/manifest.json").read_text())


if __name__ == "__main__":
    assert (follow_in_r() if sys.argv[1:] == ["r"] else follow())["checks_passed"]
