"""`preview`: what it serves, and its reload in a browser."""

import re
import shutil
import signal
import socket
import subprocess
import sys
import urllib.error
import urllib.request
from pathlib import Path
from types import SimpleNamespace

import pytest

from report.cli import server
from tests.support import browser, folder, until

CODE = "def q01(folder): return {'x': int((folder / 'x.txt').read_text())}"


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


def test_it_shows_warnings_until_they_are_mended(address):
    Path("own/q01.qmd.j2").write_text("A stray \\alpha.")
    until(lambda: r"line 1: \alpha is outside a formula" in fetch(address))
    Path("own/q01.qmd.j2").write_text("Mended $\\alpha$.")
    until(lambda: "Mended" in fetch(address))
    assert "is outside a formula" not in fetch(address)


@pytest.mark.slow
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


def test_on_windows_a_port_that_is_in_use_is_not_shared(monkeypatch):
    options = []
    monkeypatch.setattr(socket.socket, "setsockopt", lambda *set: options.append(set))
    monkeypatch.setattr(server, "sys", SimpleNamespace(platform="win32"))
    with server.serving(server.Page(), 0):
        assert options == []
