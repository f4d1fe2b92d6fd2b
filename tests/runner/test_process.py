"""Users' code runs in a process of its own, of which nothing outlives the run."""

import os
import random
import re
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import psutil
import pytest

from tests.support import answers, as_a_user, case, command, folder, prose, until, write

pytestmark = pytest.mark.cold


def test_a_folder_does_not_pass_on_another_s_helper():
    case("checking/two-helpers")
    said = command("check", "./first", "./second", status=1).stdout
    assert "first: 1 passed, 0 failed" in said
    assert "second: 0 passed, 1 failed" in said


def test_a_change_of_folder_stays_in_the_run():
    name, here = case("checking/chdir"), Path.cwd()
    assert "0 passed, 1 failed" in command("check", name, status=1).stdout
    assert "Value 1." in prose(name)
    assert Path.cwd() == here


def test_after_a_change_of_folder_the_data_and_the_user_s_lines_are_found():
    write({"table.csv": "year,age,deaths,exposure\n2000,60,1,90\n2001,60,2,80"})
    code = "import os\nos.chdir('/')\ndef q01(data): return {'x': data.deaths.sum()}"
    assert answers(folder(code), "--data", "table.csv") == {"q01": {"x": 3}}
    said = command("results", folder(code + "\n1 / 0"), status=2).stderr
    assert f"{Path('own/answers.py')}, line 4" in said


def test_nothing_of_the_run_reaches_the_command():
    code = (
        "import enum, os, matplotlib\n"
        "os.environ['LEFT'] = 'behind'\nmatplotlib.rcParams['lines.color'] = 'red'\n"
        "class Word(str): pass\nclass Size(enum.IntEnum): BIG = 3\n"
        "def q01(): return {'a': Word('b'), 'c': Size.BIG}"
    )
    assert answers(folder(code)) == {"q01": {"a": "b", "c": 3}}
    assert "answers" not in sys.modules
    assert "LEFT" not in os.environ


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "phrase"),
    [
        ("os._exit(0)", "exited with status 0"),
        ("os._exit(3)", "exited with status 3"),
        ("sys.exit()", "SystemExit"),
        ("os.abort()", "crashed with SIGABRT"),
        ("ctypes.string_at(0)", "crashed with SIGSEGV"),
        ("os.kill(os.getpid(), 9)", "memory ran out"),
        ("raise KeyboardInterrupt", "KeyboardInterrupt"),
        ("os.execl(sys.executable, 'python', '-c', '')", "exited with status 0"),
        ("os.fork() or time.sleep(20); os._exit(0)", "exited with status 0"),
    ],
)
@pytest.mark.parametrize("start", ["", "def q01():\n    "])
def test_an_end_without_answers_is_told_as_what_it_was(line, phrase, start):
    folder(f"import ctypes, os, sys, time\n{start}{line}")
    said = command("check", "own", status=2).stderr
    assert phrase in said
    assert "answers.py" in said
    assert ("in q01" in said) == bool(start)


def test_all_printing_goes_to_stderr():
    code = (
        "import os, subprocess, sys\n"
        "def q01():\n    print('one'); os.write(1, b'two')\n"
        "    subprocess.run([sys.executable, '-c', 'print(3)']); return {}"
    )
    done = as_a_user("results", folder(code))
    assert done.stdout.startswith("{")
    assert done.stderr == "one\ntwo3\n"


def test_the_debugger_works():
    folder("def q01():\n    x = 6 * 7\n    breakpoint()\n    return {'x': x}")
    done = as_a_user("results", "own", input="p x + 1\nc\n")
    assert "(Pdb) 43" in done.stderr
    assert '"x": 42' in done.stdout


@pytest.mark.parametrize("method", ["spawn", "fork"])
def test_the_code_may_start_processes_of_its_own(method):
    code = (
        "import multiprocessing\ndef square(x): return x * x\n"
        "def q01():\n"
        f"    with multiprocessing.get_context({method!r}).Pool(2) as pool:\n"
        "        return {'x': pool.map(square, [2, 3])}"
    )
    assert answers(folder(code)) == {"q01": {"x": [4, 9]}}


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


SLEEPER = """import os, pathlib, subprocess, sys, time
def q01():
    child = subprocess.Popen([sys.executable, '-c', 'import time; time.sleep(99)'])
    pathlib.Path('new').write_text(f'{os.getpid()} {child.pid}')
    os.rename('new', 'pids')
    time.sleep(SECONDS)
    return {}"""


@pytest.mark.slow
@pytest.mark.parametrize("send", [os.kill, os.killpg])
@pytest.mark.parametrize("sign", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_command_that_is_stopped_leaves_no_process(send, sign):
    line = [sys.executable, "-m", "report", "build", folder(f"SECONDS = 99\n{SLEEPER}")]
    with subprocess.Popen(line, stderr=subprocess.PIPE, process_group=0) as process:
        until(Path("pids").exists)
        send(process.pid, sign)
        assert b"Traceback" not in process.communicate(timeout=30)[1]
    assert process.returncode
    until(lambda: all(map(is_gone, map(int, Path("pids").read_text().split()))))


def test_a_finished_run_leaves_no_process_and_no_unwritten_file():
    start = "SECONDS = 0\nlog = open('log', 'w')\nlog.write('kept')\n"
    command("results", folder(start + SLEEPER))
    until(lambda: all(map(is_gone, map(int, Path("pids").read_text().split()))))
    assert Path("log").read_text() == "kept"


@pytest.mark.slow
def test_a_thread_that_never_ends_does_not_hold_up_the_command():
    code = "import threading\nthreading.Thread(target=threading.Event().wait).start()\n"
    assert answers(folder(code + "def q01(): return {}")) == {"q01": {}}


def test_random_numbers_start_from_the_seed():
    name = case("checking/global-random")
    assert answers(name) == {"q01": {"v": np.random.RandomState(2525).rand()}}
    assert answers(name, "--seed", 7) == {"q01": {"v": np.random.RandomState(7).rand()}}
    code = (
        "import random\ndef q01(): return {'v': random.random()}\nq02 = lambda: q01()"
    )
    stream, found = (
        random.Random(-3),
        answers(folder(code, parts=["q01", "q02"]), "--seed", -3),
    )
    assert [found[q]["v"] for q in found] == [stream.random(), stream.random()]


def test_a_part_that_is_left_out_cannot_stop_the_build():
    name = case("checking/excluded-question-runs")
    command("submit", name)
    text = Path(f"build/{name}/{name}.qmd").read_text()
    assert "Value 1." in text and "Q2" not in text
    done = command("results", name)
    assert "q02 is left out, and has no answer" in done.stderr


@pytest.mark.parametrize(
    "q02", ["def q02(): os._exit(1)", "def q02(nothing): pass", "def q02(data): pass"]
)
def test_nor_can_its_crash_its_arguments_its_template_or_its_reference(q02):
    folder(f"import os\ndef q01(): return {{}}\n{q02}", parts=["q01", "q02"])
    Path("own/q02.qmd.j2").unlink()
    write({"coursework.toml": "[own]\nquestions = [1]"})
    write({"own/reference.toml": "[own]\nq02.x = 1"})
    command("build", "own", "--to", "qmd")
    said = command("check", "own", status=1).stdout  # as nothing is left to compare
    assert "`questions` leaves out q02" in said
    assert "0 passed, 0 failed, 1 not applicable" in said


def test_a_part_that_is_left_out_still_serves_a_template_and_a_baseline():
    code = (
        "def q01(): return {}\ndef q02(): return {'x': 5}\ndef q03(): return {'x': 6}"
    )
    folder(code, "It is {{ answers.q02.x }}.", parts=["q01", "q02", "q03"])
    write({"before.json": command("results", "own").stdout})
    write({"own/coursework.toml": "[own]\nquestions = [1]"})
    command("build", "own", "--to", "qmd")
    assert "It is 5." in Path("build/own/own.qmd").read_text()
    assert "2 unchanged" in command("check", "own", "--against", "before.json").stdout


def test_a_helper_with_the_name_of_one_of_our_modules():
    name = case("checking/helper-named-analysis")
    said = command("results", name, status=2).stderr
    assert "Rename it my_analysis.py, and import my_analysis" in said
    Path(name, "analysis.py").rename(f"{name}/my_analysis.py")
    code = Path(name, "answers.py")
    code.write_text(code.read_text().replace("analysis", "my_analysis"))
    assert answers(name) == {"q01": {"v": 1}}


@pytest.mark.parametrize("file", ["report.py", "random.py", "analysis/tools.py"])
def test_no_helper_is_passed_over_for_a_module_that_is_loaded(file):
    name = re.split("[./]", file)[0]
    folder(f"def q01():\n    import {name}")
    write({f"own/{file}": ""})
    assert f"Rename it my_{name}" in command("results", "own", status=2).stderr


def test_helpers_may_import_each_other_and_copy_links():
    code = "import shutil\nfrom lib import a\ndef q01(folder):\n"
    code += "    shutil.copy2(folder / 'link', 'copy', follow_symlinks=False)\n"
    folder(code + "    return {'x': a.b.x}")
    write(
        {"own/lib/a.py": "from lib import b\nimport answers", "own/lib/b.py": "x = 1"}
    )
    Path("own/link").symlink_to("nowhere")
    assert answers("own") == {"q01": {"x": 1}}


def test_a_stale_pycache_is_not_believed():
    write(
        {f"{folder('from helper import q01')}/helper.py": "def q01(): return {'x': 1}"}
    )
    subprocess.run([sys.executable, "-m", "compileall", "-q", "own"], check=True)
    before = Path("own/helper.py").stat()
    write({"own/helper.py": "def q01(): return {'x': 2}"})
    os.utime("own/helper.py", ns=(before.st_atime_ns, before.st_mtime_ns))
    assert answers("own") == {"q01": {"x": 2}}


@pytest.mark.parametrize(
    ("code", "package"),
    [
        ("import no_such_package.part", "no_such_package"),
        ("import cv2", "opencv-python"),
        ("import pandas\npandas.DataFrame().to_markdown()", "tabulate"),
    ],
)
def test_a_missing_package_gets_the_command_that_installs_it_here(code, package):
    said = command("results", folder(code), status=2).stderr
    line = shlex.split(said.partition("install it with: ")[2])
    assert line == [sys.executable, "-m", "pip", "install", package]


def test_a_mistyped_helper_or_submodule_is_not_simply_a_package():
    write({f"{folder('import helpres')}/helpers.py": ""})
    assert "Did you mean helpers?" in command("results", "own", status=2).stderr
    assert (
        "install" not in command("results", folder("import scipy.x"), status=2).stderr
    )


def test_a_bad_value_for_a_built_in_function_gives_no_traceback():
    code = "def makeham_laws(): return [None]"
    folder(code, parts=["q07"], outline="extends = 'makeham'")
    assert "AttributeError" in command("results", "own", status=2).stderr
