"""`preview`: what it redoes, what it serves, and its reload in a browser."""

import re
import shutil
import signal
import subprocess
import sys
import time
import urllib.error
import urllib.request
from pathlib import Path

import pytest

from report.cli import options
from report.documents import typesetting
from report.project import running
from report.project.live import Live
from tests.support import browser, folder

CODE = "def q01(folder): return {'x': int((folder / 'x.txt').read_text())}"
FIGURE = "{{ figure('f', [panel([line([0, 1], [0, q.x])])]) }}"


@pytest.fixture
def work(monkeypatch):
    """The names of the functions run, and a 'draw' for each figure drawn."""
    done, evaluate, draw = [], running._evaluate, typesetting.draw
    monkeypatch.setattr(
        running, "_evaluate", lambda f, given: done.append(f.name) or evaluate(f, given)
    )
    monkeypatch.setattr(typesetting, "draw", lambda d: done.append("draw") or draw(d))
    return done


def live_own():
    places = [Path("own"), Path("coursework.toml")]
    return Live(lambda: options.jobs(["own"], {"config": None})[0], places)


def test_only_what_changed_is_redone(work):
    Path(folder(CODE, f"One {FIGURE}"), "x.txt").write_text("1")
    live = live_own()
    for file, text, redone, shown in [
        ("own/x.txt", "1", ["q01", "draw"], "One"),
        ("own/q01.qmd.j2", f"Two {{{{ q.x }}}} {FIGURE}", [], "Two 1"),
        ("coursework.toml", "title = 'Three'", [], "Three"),
        ("own/answers.py", CODE + "\n# A comment", ["q01"], "Two 1"),
        ("own/x.txt", "44", ["q01", "draw"], "Two 44"),
    ]:
        work.clear()
        Path(file).write_text(text)
        assert live.is_stale()
        assert shown in live.html()
        assert work == redone
        assert not live.is_stale()


def test_built_in_answers_outlast_an_edit_to_the_user_s_code(work):
    folder("def q10(): return {}", parts=["q10", "q05"], outline="extends = 'makeham'")
    live = live_own()
    live.html()
    work.clear()
    Path("own/answers.py").write_text(
        "def q10(folder): (folder / 'out.txt').write_text('x'); return {}"
    )
    live.html()
    assert work == ["q10"]
    assert not live.is_stale()


@pytest.fixture
def address():
    Path(folder(CODE, "First {{ q.x }}" + "\n\nA line." * 200), "x.txt").write_text("1")
    line = [
        sys.executable,
        "-m",
        "report",
        "preview",
        "own",
        "--no-browser",
        "--port=0",
    ]
    with subprocess.Popen(line, stderr=subprocess.PIPE, text=True) as process:
        said = next(line for line in process.stderr if "http://" in line)
        yield re.search(r"http://127.0.0.1:\d+/", said)[0]
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 0
    assert list(Path().iterdir()) == [Path("own")]


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def fetch(address, **headers):
    request = urllib.request.Request(address, headers=headers)
    with urllib.request.urlopen(request) as response:
        return response.read().decode()


def test_nothing_but_the_report_is_served(address):
    assert "First 1" in fetch(address)
    for path in "answers.py", "own/x.txt", "../coursework.toml", "results.json":
        with pytest.raises(urllib.error.HTTPError, match="404"):
            fetch(address + path)
    with pytest.raises(urllib.error.HTTPError, match="403"):
        fetch(address, Host="another.example")
    port = address.strip("/").rpartition(":")[2]
    line = [sys.executable, "-m", "report", "preview", "own", "--port", port]
    taken = subprocess.run(line, capture_output=True, text=True, check=False)
    assert (taken.returncode, "--port 0" in taken.stderr) == (2, True)


def test_it_outlives_errors_and_a_folder_that_is_replaced(address):
    Path("own/outline.toml").write_text("parts = <b>")
    until(lambda: "not valid TOML" in fetch(address))
    shutil.rmtree("own")
    until(lambda: "neither a folder" in fetch(address))
    folder("", "Anew")
    until(lambda: "Anew" in fetch(address))


def test_the_browser_reloads_where_it_was(address):
    with browser() as chromium:

        def shows(text):
            script = (
                "return document.readyState == 'complete' && document.body.innerText"
            )
            return text in (chromium.execute_script(script) or "")

        chromium.get(address)
        chromium.execute_script("scrollTo(0, 1500)")
        for file, text, shown in [
            ("own/x.txt", "2", "First 2"),
            (
                "own/x.txt",
                "<b>",
                "ValueError: invalid literal for int() with base 10: '<b>'",
            ),
            ("own/x.txt", "3", "First 3"),
        ]:
            Path(file).write_text(text)
            until(lambda shown=shown: shows(shown))
            until(lambda: chromium.execute_script("return scrollY") == 1500)
        assert not shows("ValueError")


def test_listings_that_are_kept_look_the_same_and_follow_an_edit():
    def page():
        return re.sub(r"cb\d+", "", live.html())  # pandoc numbers the listings

    code = "def a(): return 'one'\ndef b(): return 'two'\ndef q01(): return {}"
    folder(code, "{{ code('a') }}\n{{ code('b') }}\n{{ code('q01') }}")
    live = live_own()
    assert page() == page()
    Path("own/answers.py").write_text(code.replace("two", "three"))
    assert "three" in page() and "&#39;two" not in page()
