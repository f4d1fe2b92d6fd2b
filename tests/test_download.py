"""`download`, against a server on loopback."""

import contextlib
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

from tests.support import command, small, write_course


@pytest.fixture
def server():
    """Serves a pair of files; `faults` says what to do instead for the second."""
    folder, faults, over = (
        Path(write_course(small(), "served")).resolve(),
        [],
        threading.Event(),
    )

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            body = (folder / self.path[1:]).read_bytes()
            fault = faults[0] if faults and "exposures" in self.path else None
            if fault == "absent":
                return self.send_error(404)
            if fault == "silent":
                return over.wait(10)
            body = {"login": b"<html>Log in</html>", "huge": b"1;" * 3_000_000}.get(
                fault, body
            )
            self.send_response(200)
            self.send_header("Content-Length", len(body) + (fault == "short"))
            self.end_headers()
            with contextlib.suppress(OSError):
                for byte in body[:200] if fault == "dripping" else []:
                    self.wfile.write(bytes([byte]))
                    over.wait(0.05)
                self.wfile.write(body)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as httpd:
        threading.Thread(target=httpd.serve_forever, args=[0.01], daemon=True).start()
        yield f"http://127.0.0.1:{httpd.server_port}/", faults
        over.set()
        httpd.shutdown()


def test_the_files_arrive_and_become_the_default(server):
    said = command("download", "--url", server[0]).stderr
    assert "not the deaths that the published answers belong to" in said
    for name in "deaths.csv", "exposures.csv":
        assert (
            Path("data/course", name).read_bytes() == Path("served", name).read_bytes()
        )
    assert "SIMULATED" not in command("fit").stderr
    assert "already holds" in command("download", "--url", server[0]).stderr


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("absent", "404"),
        ("silent", "timed out"),
        ("dripping", "timed out"),
        ("short", "cut short"),
        ("huge", "over 5 MB"),
        ("login", "login page"),
    ],
)
def test_a_failure_leaves_nothing_and_says_what_to_do(server, fault, cause):
    url, faults = server
    faults.append(fault)
    timeout = 1 if cause == "timed out" else 30
    said = command("download", "--url", url, "--timeout", timeout, status=1).stderr
    assert cause in said
    assert "by hand" in said
    assert list(Path("data").iterdir()) == []
