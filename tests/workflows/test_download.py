"""`download`, against a server on loopback."""

import contextlib
import shutil
import ssl
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
import trustme

from tests.support import INPUTS, command, small, write_course


@contextlib.contextmanager
def serving(handler, context=None):
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as httpd:
        if context:
            httpd.socket = context.wrap_socket(httpd.socket, server_side=True)
        threading.Thread(target=httpd.serve_forever, args=[0.01], daemon=True).start()
        yield f"http{'s' * bool(context)}://127.0.0.1:{httpd.server_port}/"
        httpd.shutdown()


@pytest.fixture
def server():
    """Serves a pair of files; `faults` says what to do instead for the second."""
    folder = Path(write_course(small(), "served")).resolve()
    for path in folder.iterdir():
        path.write_text(path.read_text() + "\n")
    faults, over = [], threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            body = (folder / self.path[1:]).read_bytes()
            fault = faults[0] if faults and "exposures" in self.path else ""
            if fault == "absent":
                return self.send_error(404)
            if fault == "silent":
                return over.wait(10)
            body = {
                "login": b"<html>Log in</html>",
                "huge": b"1;" * 3_000_000,
                "no length, short": body[:-4],
            }.get(fault, body)
            length = f"Content-Length: {len(body) + (fault == 'short')}\r\n"
            head = f"HTTP/1.0 200 OK\r\n{length * ('no length' not in fault)}\r\n"
            slow = {"dripping": len(head), "slow headers": 0}.get(fault)
            reply = head.encode() + body
            with contextlib.suppress(OSError):
                self.wfile.write(reply[:slow])
                for byte in b"" if slow is None else reply[slow:]:
                    self.wfile.write(bytes([byte]))
                    if over.wait(0.3):
                        return

        def log_message(self, *_):
            pass

    with serving(Handler) as url:
        yield url, faults
        over.set()


def test_the_files_arrive_and_become_the_default(server):
    said = command("download", "--url", server[0]).stderr
    assert "differ from the data that the published answers were computed from" in said
    for name in "deaths.csv", "exposures.csv":
        assert (
            Path("data/course", name).read_bytes() == Path("served", name).read_bytes()
        )
    assert "SIMULATED" not in command("fit").stderr
    assert "already holds" in command("download", "--url", server[0]).stderr


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("absent", "404"),
        ("silent", "timed out"),
        ("dripping", "timed out"),
        ("slow headers", "timed out"),
        ("short", "cut short"),
        ("no length, short", "cut short"),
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
    assert not Path("data").exists()


@pytest.mark.parametrize("out", [".", "link", "dangling", "debris"])
def test_any_folder_without_the_files_will_do(server, out):
    url, faults = server
    faults.append("no length")
    for name in "real", "debris":
        Path(name).mkdir()
    Path("debris/.DS_Store").touch()
    Path("notes.txt").write_text("Mine")
    Path("link").symlink_to("real")
    Path("dangling").symlink_to("later")
    command("download", "--url", url, "--out", out)
    command("fit", "--data", out)
    assert Path("link").is_symlink()
    assert Path("notes.txt").read_text() == "Mine"


def test_a_folder_with_both_sexes_already_holds_the_data(server):
    shutil.copytree(INPUTS / "missing-years", "hmd")
    said = command("download", "--url", server[0], "--out", "hmd").stderr
    assert "already holds" in said


def test_half_a_pair_is_not_overwritten(server):
    Path("deaths.csv").write_text("Mine")
    command("download", "--url", server[0], "--out", ".", status=2)
    assert Path("deaths.csv").read_text() == "Mine"


def test_https_is_verified_and_never_left(server, monkeypatch):
    class Redirect(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(302)
            self.send_header("Location", server[0] + self.path[1:])
            self.end_headers()

    authority, context = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    with serving(Redirect, context) as url:
        said = command("download", "--url", url, status=1).stderr
        assert "Install Certificates.command" in said
        authority.cert_pem.write_to_path("authority.pem")
        monkeypatch.setenv("SSL_CERT_FILE", "authority.pem")
        assert "insecure" in command("download", "--url", url, status=1).stderr
    with serving(Redirect) as url:
        command("download", "--url", url)
