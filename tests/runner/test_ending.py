"""A run ends: on endless output, on --timeout, and with all that it started."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from report.runner import flooding
from report.runner.flooding import Flood, OutputMeter
from tests.notebooks.making import notebook
from tests.runner.test_process import is_gone
from tests.support import as_a_user, case, command, folder, until


@pytest.mark.slow
@pytest.mark.parametrize("name", ["n.ipynb", "flush.ipynb"])
def test_endless_output_of_a_cell_is_stopped(name):
    case("verdicts/endless-print")
    said = command("build", name, "--timeout", 60, status=2).stderr
    assert f"{name}, cell 2: the output has no end" in said


@pytest.mark.slow
def test_so_is_an_endless_trickle_of_short_lines():
    name = notebook("while True: print(1, flush=True)")
    assert (
        "cell 1: the output seems to have no end"
        in command("check", name, status=2).stderr
    )


@pytest.mark.slow
def test_so_is_that_of_a_function_which_catches_every_error():
    loop = "while True:\n        try: print('x' * 10**5)\n        except: pass"
    done = as_a_user("results", folder(f"def q01():\n    {loop}"), "--timeout", 60)
    assert "in q01: the output has no end" in done.stderr[-300:]


@pytest.mark.parametrize(
    ("text", "pause", "limits_pace", "is_flood"),
    [
        ("1\n", 0.001, True, True),
        ("1\n", 0.001, False, False),
        ("epoch 1\n", 0.01, True, False),
        ("\r12%", 0.001, True, False),
        ("1\n" * 20_000, 5, True, False),
    ],
    ids=["loop", "with-timeout", "log", "counter", "bursts"],
)
def test_only_a_steady_flood_counts(monkeypatch, text, pause, limits_pace, is_flood):
    clock = type("Clock", (), {"now": 0, "monotonic": lambda self: self.now})()
    monkeypatch.setattr(flooding, "time", clock)
    meter = OutputMeter(limits_pace)
    try:
        while clock.now < 60:
            clock.now += pause
            meter.add_text(text)
    except Flood:
        assert clock.now < 12
    assert (clock.now < 60) == is_flood


def test_a_timeout_names_the_function():
    folder(
        "def q01(): return {}\ndef q02():\n    while True: pass", parts=["q01", "q02"]
    )
    said = command("check", "own", "--timeout", 1, status=2).stderr
    assert "line 2, in q02: stopped here" in said


@pytest.mark.slow
def test_a_timeout_names_the_cell():
    name = notebook("x = 1", "import time\ntime.sleep(99)")
    assert (
        "cell 2: stopped here" in command("build", name, "--timeout=2", status=2).stderr
    )


# The shell ends at once, so the sleeper is an orphan, and in a session of its own.
ORPHAN = """import os, subprocess, time
subprocess.run('sleep 99 >/dev/null 2>&1 & echo $! >new; mv new pid', shell=True,
               start_new_session=True)
"""


def orphan_is_gone():
    return is_gone(int(Path("pid").read_text()))


@pytest.mark.cold
def test_a_background_process_does_not_outlive_the_build():
    code = Path(case("verdicts/left-running"), "answers.py")
    code.write_text(code.read_text().replace("304 &", "304 & echo $! >pid"))
    command("build", code.parent, "--to", "qmd")
    until(orphan_is_gone)


@pytest.mark.slow
@pytest.mark.cold
@pytest.mark.parametrize("make", [folder, notebook])
@pytest.mark.parametrize("end", ["", "os.abort()", "1 / 0"])
def test_nor_a_run_that_ends_in_any_way(make, end):
    command("results", make(ORPHAN + end), status=2 if end else 0)
    until(orphan_is_gone)


@pytest.mark.slow
@pytest.mark.parametrize("make", [folder, notebook])
@pytest.mark.parametrize("sign", [signal.SIGINT, signal.SIGHUP, signal.SIGKILL])
def test_nor_a_command_whose_whole_group_is_stopped(make, sign):
    line = [sys.executable, "-m", "report", "results", make(ORPHAN + "time.sleep(99)")]
    with subprocess.Popen(line, stderr=subprocess.DEVNULL, process_group=0) as process:
        until(Path("pid").exists)
        os.killpg(process.pid, sign)
    until(orphan_is_gone)
