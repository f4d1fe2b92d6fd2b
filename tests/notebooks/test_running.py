"""A notebook is run as a marker would, and its failures are told at their lines."""

import json
import os
import shlex
import signal
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import psutil
import pytest

from tests.notebooks.making import built, code, md, notebook, stream
from tests.support import answers, as_a_user, by_quarto, command, until, write


@pytest.fixture(autouse=True)
def no_kernels(monkeypatch, tmp_path):
    monkeypatch.setenv("JUPYTER_DATA_DIR", str(tmp_path / "jupyter"))
    for name in "VIRTUAL_ENV", "CONDA_PREFIX", "JUPYTER_PATH":
        monkeypatch.delenv(name, raising=False)


def install_kernel(name, home="jupyter", python=sys.executable, language="python"):
    line = [str(python), "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    spec = {"argv": line, "language": language, "env": {"WHOSE": name}}
    write(
        {
            f"{home}/kernels/{name}/kernel.json": json.dumps(
                spec | {"display_name": name}
            )
        }
    )


def failure(*cells):
    return command("build", notebook(*cells), "--to=qmd", status=2).stderr


@pytest.mark.printing
def test_it_runs_from_the_top_in_its_own_folder_and_is_not_changed():
    write({"work/rates.txt": "0.04", "work/helper.py": "TERM = 10"})
    name = notebook(
        md("# Annuities"),
        code(
            "import helper\ni = float(open('rates.txt').read())", stream("stale words")
        ),
        "import matplotlib.pyplot as plt\nplt.plot([1, 2]);",
        "print(f'{(1 - (1 + i) ** -helper.TERM) / i:.5f}')",
        name="work/hw3.ipynb",
    )
    before = Path(name).read_bytes()
    report = built(name)
    report.has("8.11090", "from hw3.ipynb, run from the top.")
    report.lacks("stale words")
    assert len(report.pictures) == 1
    assert Path(name).read_bytes() == before
    assert sorted(p.name for p in Path("work").iterdir()) == [
        "helper.py",
        "hw3.ipynb",
        "rates.txt",
    ]
    assert "running in the Python of mortality-report" in report.said


def test_the_results_are_its_plain_variables():
    name = notebook(
        "import numpy as np, pandas as pd\nfrom fractions import Fraction",
        "reserve = np.float64(777)\nname = 'A'\nnothing = float('nan')\n_own = 1",
        "row = np.arange(3)\nhalf = Fraction(1, 2)\nparts = {'a': (1, True)}",
        "table = pd.DataFrame({'q': [0.5]})\nbig = np.zeros(250_001)\n"
        "most = [0] * 1000",
        "def f(): pass\nloop = []\nloop.append(loop)\n"
        "api_key = 'abc'\nhuge = 10**5000\n5",
        "open = exec = str = json = 3",  # which the probe must not rest on
    )
    assert answers(name) == {
        "reserve": 777,
        "name": "A",
        "nothing": None,
        "row": [0, 1, 2],
        "half": 0.5,
        "parts": {"a": [1, True]},
        "table": {"q": [0.5]},
        "most": [0] * 1000,
        **dict.fromkeys(["open", "exec", "str", "json"], 3),
    }


def test_a_dictionary_of_answers_takes_their_place():
    name = notebook(
        "x = 1\nanswers = {'q1': {'p': 2}, 2: list(range(2000)), 'odd': object()}"
    )
    done = command("results", name)
    assert json.loads(done.stdout)["answers"] == {
        "q1": {"p": 2},
        "2": list(range(2000)),
    }
    assert "answers['odd'] is not among the results" in done.stderr


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cells", "phrases"),
    [
        (
            ["\n\nx = 1\ny = x / 0"],
            ["cell 1, line 4:\n    y = x / 0", "ZeroDivisionError"],
        ),
        (
            ["def f():\n    return nope", md("Then"), "#| echo: false\nx = 1\nf()"],
            [
                "cell 3, line 3:\n    f()",
                "cell 1, line 2:\n    return nope",
                "from top to bottom",
            ],
        ),
        (["x = 1\nif x\n  pass"], ["cell 1, line 2:\n    if x", "SyntaxError"]),
        (["%%time\nx = 1\n1 / 0"], ["cell 1, line 3:\n    1 / 0"]),
        (["%%capture\n1 / 0"], ["cell 1", "ZeroDivisionError"]),
        (["x = 1", "%nosuch"], ["cell 2", "%nosuch"]),
        (["x = 1\nage = input('Age?')"], ["cell 1, line 2", "waits for input"]),
        (["import sys\nsys.exit()"], ["cell 1", "SystemExit"]),
        (["x = 1", "exit()", "x = 2"], ["cell 2: the kernel died"]),
        (["x = 1", "import os\nos._exit(0)"], ["cell 2: the kernel died"]),
        (
            ["open('lost.csv')"],
            ["cell 1, line 1", "relative paths start from that folder"],
        ),
    ],
)
def test_a_failing_cell_is_named_with_its_line(cells, phrases):
    said = failure(*cells)
    assert [phrase for phrase in phrases if phrase not in said] == [], said
    assert not Path("build").exists()


def test_a_failure_in_a_helper_is_shown_there_too():
    write({"helper.py": "def f():\n    return 1 / 0"})
    assert "helper.py, line 2" in failure("import helper\nhelper.f()")


@pytest.mark.slow
@pytest.mark.printing
def test_a_meant_error_is_printed_and_a_skipped_cell_is_not_run():
    report = built(
        notebook(
            code("1 / 0", tags=["raises-exception"]),
            "#| error: true\n[][0]",
            code("print('ne' + 'ver')", stream("of old"), tags=["skip-execution"]),
            "#| eval: false\nprint('ne' + 'ver')",
            "#| include: false\nhidden = 6",
            "print(hidden * 111)",
        )
    )
    report.has("ZeroDivisionError", "IndexError", "666")
    report.lacks("never", "of old", "hidden = 6", "#|")


def test_a_missing_package_gets_both_remedies():
    install_kernel("course")
    said = failure("import cv2_of_nowhere")
    assert "pip install" in said and "cv2_of_nowhere" in said.split("pip install")[1]
    assert "--kernel" in said and "course" in said


WHOSE = "import os\nwhose = os.environ.get('WHOSE', 'ours')"


@pytest.mark.slow
def test_the_kernel_is_the_asked_the_named_or_ours():
    for name in "course", "other", "python3":
        install_kernel(name)
    assert answers(notebook(WHOSE, kernel="course"))["whose"] == "course"
    assert answers("hw3.ipynb", "--kernel", "other")["whose"] == "other"
    assert answers("hw3.ipynb", "--kernel", "mortality-report")["whose"] == "ours"
    assert answers(notebook(WHOSE))["whose"] == "python3"
    done = command("results", notebook(WHOSE, kernel="conda-env-x"))
    assert "Its kernel, conda-env-x, is not installed" in done.stderr
    assert (
        "Did you mean course?"
        in command("check", "hw3.ipynb", "--kernel=corse", status=2).stderr
    )


def own_environment():
    """With a package of its own and Jupyter's, but not this one."""
    venv.create("env", symlinks=True)
    (packages,) = Path("env/lib").glob("python*/site-packages")
    write(
        {
            packages / "mine.py": "X = 41",
            packages / "more.pth": sysconfig.get_path("purelib"),
        }
    )
    return Path("env/bin/python").absolute()


@pytest.mark.slow
def test_a_student_s_own_environment_serves(monkeypatch):
    python = own_environment()
    name = notebook("import mine\nx = mine.X + 1")
    assert "No module named 'mine'" in command("results", name, status=2).stderr
    assert answers(name, "--kernel", python) == {"x": 42}
    # As ipykernel installs itself, and as `activate` leaves the shell.
    install_kernel("python3", "env/share/jupyter", python="python")
    monkeypatch.setenv("VIRTUAL_ENV", str(Path("env").absolute()))
    assert answers(name) == {"x": 42}


def test_a_python_without_a_kernel_is_told_how_to_get_one():
    venv.create("bare", symlinks=True)
    said = command("build", notebook("1"), "--kernel=bare/bin/python", status=2).stderr
    assert shlex.split(said.split("with: ")[1])[-1] == "ipykernel"


@pytest.mark.slow
def test_a_kernel_that_does_not_start_is_told_of():
    venv.create("bare", symlinks=True)
    install_kernel("python3", python=Path("bare/bin/python").absolute())
    said = command("build", notebook("1"), status=2).stderr
    assert "did not start" in said and "--kernel mortality-report" in said


def test_another_language_is_never_given_to_python():
    name = notebook("x <- 1", kernel="julia-0", language="julia")
    assert "--saved" in command("build", name, status=2).stderr


def test_the_user_s_start_up_files_define_nothing(monkeypatch):
    write({"ipy/profile_default/startup/a.py": "given = 1"})
    monkeypatch.setenv("IPYTHONDIR", str(Path("ipy").absolute()))
    assert "NameError" in failure("given")


@pytest.mark.slow
@pytest.mark.printing
def test_displays_are_left_as_jupyter_leaves_them():
    report = built(
        notebook(
            "#| echo: false\nfrom IPython.display import *\nimport warnings\n"
            "h = display('early', display_id=True)",
            "#| echo: false\nh.update('updated')\nprint('wiped')\nclear_output()\n"
            "warnings.warn('beware')\nprint('kept')\n"
            "display(Markdown('**bold** $x^2$'))",
        )
    )
    report.has("updated", "kept", "bold")
    report.lacks("early", "wiped", "beware", "**")


STARTS = """import os, subprocess, sys, time
child = subprocess.Popen([sys.executable, '-c', 'import time; time.sleep(600)'])
with open('pids.part', 'w') as file:
    print(os.getpid(), child.pid, file=file)
os.rename('pids.part', 'pids')
"""


def all_have_ended():
    def is_alive(pid):
        try:
            return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return not any(map(is_alive, map(int, Path("pids").read_text().split())))


@pytest.mark.slow
@pytest.mark.parametrize(("last", "status"), [("1", 0), ("1 / 0", 2)])
def test_no_kernel_outlives_the_command(last, status):
    command("results", notebook(STARTS, last), status=status)
    until(all_have_ended)


@pytest.mark.slow
@pytest.mark.parametrize("sign", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_no_kernel_outlives_a_command_that_is_stopped(sign):
    line = [
        sys.executable,
        "-m",
        "report",
        "build",
        notebook(STARTS, "time.sleep(600)"),
    ]
    with subprocess.Popen(line, stderr=subprocess.PIPE, text=True) as process:
        until(Path("pids").exists)
        process.send_signal(sign)
        assert "Traceback" not in process.communicate(timeout=60)[1]
    until(all_have_ended)


def test_progress_is_shown_by_cell():
    terminal, its_end = os.openpty()
    line = [sys.executable, "-m", "report", "results", notebook(md("A"), "1", "2")]
    subprocess.run(line, stdout=subprocess.DEVNULL, stderr=its_end, check=True)
    said = os.read(terminal, 10_000).decode()
    assert "hw3.ipynb: cell 2 (1 of 2 to run)" in said and "cell 3 (2 of 2" in said


@pytest.mark.slow
@pytest.mark.parametrize("what", ["makeham", "--saved hw3.ipynb"])
def test_a_build_that_runs_no_notebook_imports_none_of_jupyter(what):
    notebook(md("# Title"), code("1"))
    timed = os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    done = as_a_user("build", *what.split(), env=timed)
    modules = {
        line.split("|")[-1].strip().split(".")[0] for line in done.stderr.splitlines()
    }
    assert done.returncode == 0 and "report" in modules
    jupyter = {
        "nbformat",
        "nbclient",
        "jupyter_client",
        "jupyter_core",
        "IPython",
        "zmq",
    }
    assert not modules & jupyter
    if "--saved" in what:  # on which its speed rests
        assert not modules & {"numpy", "matplotlib", "jinja2", "pydantic"}


QMD = """---
title: "Reserves at $i$ per cent"
author:
  - name: A. Student
date: 2021-03-04
execute:
  echo: false
---

```{python}
import pandas as pd, matplotlib.pyplot as plt
i, words = 4, "*a* <b>"
```

It is `{python} i * 111`, $x = `{python} i + 0.25`$, and `{python} words`.
See @fig-line and @tbl-rates.

```{python}
#| label: fig-line
#| fig-cap: "A line: $y = x$"
plt.plot([1, 2]);
```

<!--
```{python}
1 / 0
```
-->

```python
listed = "`{python} nope`"
```

```{python}
#| label: tbl-rates
#| tbl-cap: The rates
#| echo: true
pd.DataFrame({"q": [0.125]})
```

```{python}
#| output: asis
print("## Made", "heading")
```
"""


@pytest.mark.slow
@pytest.mark.printing
def test_a_qmd_is_a_notebook():
    text, listed = QMD, "`{python} nope`"
    if by_quarto():  # it is refused whatever looks like a cell
        text = QMD.replace(listed, "nope").replace("```{python}\n1 / 0\n```", "1 / 0")
        listed = "nope"
    write({"hw4.qmd": text})
    report = built("hw4.qmd")
    report.has(
        "It is 444", "4.25", "*a* <b>", "See Figure 1 and Table 1", "Table 1. The rates"
    )
    report.has("Figure 1. A line:", "0.125", "pd.DataFrame", listed, "Made heading")
    report.lacks("import pandas", "1 / 0", "##")
    assert report.pdf.startswith("Reservesatipercent2021-03-04A.Student")
    assert answers("hw4.qmd")["i"] == 4
    assert Path("hw4.qmd").read_text() == text


@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "new", "phrase"),
    [
        ("plt.plot([1, 2]);", "plt.plt()", "hw4.qmd, line 21:\n    plt.plt()"),
        ("i * 111", "j * 111", "hw4.qmd, line 15: `j * 111` fails with NameError"),
        ("#| echo: true", "#| echo: ture", "line 35: the option echo is 'ture'"),
        ("The rates", "The: rates", "hw4.qmd, line 36: these options cannot be read"),
        (
            "```{python}\n#| output",
            "```{julia}\n#| output",
            "line 41: this cell is in julia",
        ),
        (
            "```{python}\n#| output",
            "```{python echo=F}\n#| output",
            "line 41: move the options echo=F",
        ),
        ('"heading")\n```', '"heading")', "line 41: this block is never closed"),
    ],
)
def test_a_qmd_s_faults_have_its_own_lines(old, new, phrase):
    write({"hw4.qmd": QMD.replace(old, new)})
    assert phrase in command("build", "hw4.qmd", status=2).stderr


def test_a_displayed_text_may_be_too_long_for_a_file_name():
    # IPython first tests whether the text names a file.
    cell = "from IPython.display import Markdown\nMarkdown('A reserve. ' * 40 + 'End.')"
    command("build", notebook(cell), "--to=qmd")
    assert "A reserve. End." in Path("build/hw3/hw3.qmd").read_text().replace("\\", "")
