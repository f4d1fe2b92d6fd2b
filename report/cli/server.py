"""Serve one page on loopback, and have the browser reload it when it changes."""

import html
import secrets
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from string import Template
from urllib.parse import urlsplit

from report.bundled import TEMPLATES

_BLANK = (
    '<!DOCTYPE html>\n<html><head><meta charset="utf-8"></head><body></body></html>'
)
_PATIENCE = 25  # seconds for which a browser's request waits for a change


class Page:
    """The preview page: the last good report, with any warnings and error on top."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._report, self._version = _BLANK, secrets.token_hex(8)
        self._notes = {"error": "", "warnings": ""}
        self._addition = Template(
            (TEMPLATES / "_preview/reload.html").read_text("utf-8")
        )

    def update(
        self, report: str | None = None, error: str = "", warnings: Sequence[str] = ()
    ) -> None:
        """Set the report, error and warnings, and notify browsers of any change."""
        notes = {"error": error, "warnings": "\n".join(warnings)}
        with self._changed:
            if (report or self._report, notes) != (self._report, self._notes):
                self._report, self._notes = report or self._report, notes
                self._version = secrets.token_hex(8)
                self._changed.notify_all()

    def render_html(self) -> str:
        """Return the report's HTML, with the notes and the reload script added."""
        with self._changed:
            notes = {kind: html.escape(text) for kind, text in self._notes.items()}
            addition = self._addition.substitute(notes, version=self._version)
            return f"{addition}</body>".join(self._report.rsplit("</body>", 1))

    def wait_for_new_version(self, seen: str) -> str:
        """Wait a while for the page to change, and return its current version."""
        with self._changed:
            self._changed.wait_for(lambda: self._version != seen, _PATIENCE)
            return self._version


@contextmanager
def serving(page: Page, port: int) -> Iterator[str]:
    """Serve the page on 127.0.0.1 during the block, and yield its address.

    Port 0 means any free port.
    """

    class Handler(BaseHTTPRequestHandler):
        """Handles a browser's requests for the page and for its version."""

        def do_GET(self) -> None:
            """Send the page, or for `?after=VERSION` wait and send the version."""
            address = urlsplit(self.path)
            # Another site could point a name of its own at this machine.
            host = self.headers.get("Host", "localhost").partition(":")[0].lower()
            if host not in ("localhost", "127.0.0.1"):
                return self.send_error(HTTPStatus.FORBIDDEN)
            if address.path != "/":
                return self.send_error(HTTPStatus.NOT_FOUND)
            name, _, seen = address.query.partition("=")
            text = (
                page.wait_for_new_version(seen)
                if name == "after"
                else page.render_html()
            )
            body = text.encode(errors="replace")
            with suppress(ConnectionError):
                self.send_response(HTTPStatus.OK)
                self.send_header("Content-Type", "text/html; charset=utf-8")
                self.send_header("Content-Length", str(len(body)))
                self.send_header("Cache-Control", "no-store")
                self.end_headers()
                self.wfile.write(body)

        def log_message(self, format: str, *args: object) -> None:
            """Do nothing, so that requests are not logged on the console."""
            pass

    class Server(ThreadingHTTPServer):
        """An HTTP server that never shares its port with another server."""

        # On Windows, reuse means taking a port from a server that still listens.
        allow_reuse_address = sys.platform != "win32"
        allow_reuse_port = False

    with Server(("127.0.0.1", port), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/"
        finally:
            server.shutdown()
