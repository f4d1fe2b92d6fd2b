"""Fetch the course's two files. Nothing else in the project uses the network."""

import http.client
import os
import ssl
import threading
import urllib.request
from concurrent.futures import Future
from pathlib import Path
from typing import Any

from analysis import InputError
from analysis._door import check_readable, has_course_deaths
from report.cleanup import scratch_folder
from report.files import create_files
from report.messages import Failure, say, warn

FILES = ("deaths.csv", "exposures.csv")
MAX_BYTES = 5_000_000

_CERTIFICATES = (
    "If this is python.org's Python on macOS, run 'Install Certificates.command' in "
    "its folder under Applications, and try again. Otherwise get"
)


def download_course_data(url: str, folder: Path, timeout: float) -> None:
    """Download the course's deaths and exposures into a folder.

    Both files are written, after a check that they can be read, or neither is.
    """
    if not url.startswith(("https://", "http://")):
        raise InputError(f"--url {url} is not a web address. Start it with https://.")
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder with --out.")
    if any(folder.glob("*[Dd]eaths*.[ct][sx][vt]")) or (folder / FILES[1]).exists():
        check_readable(folder)
        say(f"{folder} already holds the data. Remove them to download them again.")
        return
    base = url.rstrip("/")
    with scratch_folder() as scratch:
        contents = {}
        for name in FILES:
            say(f"Fetching {base}/{name}")
            try:
                contents[name] = _fetch_with_deadline(f"{base}/{name}", timeout)
            except (OSError, ValueError, http.client.HTTPException) as error:
                raise _make_download_failure(error, str(error), folder) from error
            (scratch / name).write_bytes(contents[name])
        try:
            is_course_data = has_course_deaths(scratch)
        except InputError as error:
            problem = str(error).replace(f"{scratch}{os.sep}", f"{base}/")
            problem = problem.replace(str(scratch), base)
            raise _make_download_failure(error, problem, folder) from error
    create_files(folder.resolve(), contents)
    say(f"Wrote {' and '.join(str(folder / name) for name in FILES)}")
    if not is_course_data:
        warn(
            "The downloaded deaths differ from the data that the published answers "
            "were computed from."
        )


def _make_download_failure(error: Exception, problem: str, folder: Path) -> Failure:
    """Return the error for a failed download, with advice on getting the files."""
    untrusted = isinstance(getattr(error, "reason", None), ssl.SSLCertVerificationError)
    return Failure(
        f"The download failed: {problem.rstrip('.')}.\nNothing was written. "
        f"{_CERTIFICATES if untrusted else 'Get'} {' and '.join(FILES)} from the "
        f"course, and put them in {folder} by hand."
    )


class _SecureRedirectHandler(urllib.request.HTTPRedirectHandler):
    """A redirect handler that refuses to go from HTTPS to an insecure address."""

    def redirect_request(self, request: Any, *details: Any) -> Any:
        """Follow a redirect, or raise ValueError if its target is less secure."""
        target = details[-1]
        if not target.lower().startswith(("https://", f"{request.type}://")):
            raise ValueError(f"{request.full_url} redirects to the insecure {target}")
        return super().redirect_request(request, *details)


def _fetch_with_deadline(url: str, timeout: float) -> bytes:
    """Download a URL, and raise TimeoutError if that takes too long in total.

    A socket's timeout restarts with each byte, so the download runs in a thread.
    """
    result: Future[bytes] = Future()

    def fetch_into_result() -> None:
        """Download the URL, and put its content or the error in `result`."""
        try:
            result.set_result(_fetch_url(url, timeout))
        except Exception as error:
            result.set_exception(error)

    threading.Thread(target=fetch_into_result, daemon=True).start()
    try:
        return result.result(timeout)
    except TimeoutError:
        raise TimeoutError(f"{url} timed out after {timeout:g} s") from None


def _fetch_url(url: str, timeout: float) -> bytes:
    """Download a URL, and raise ValueError if it is too large or incomplete."""
    opener = urllib.request.build_opener(_SecureRedirectHandler)
    with opener.open(url, timeout=timeout) as response:
        length = response.length
        content: bytes = response.read(MAX_BYTES + 1)
    if len(content) > MAX_BYTES:
        raise ValueError(f"{url} is over {MAX_BYTES // 10**6} MB")
    # If the server gives no length, only a final newline shows the file is complete.
    whole = response.chunked or content.endswith((b"\n", b"\r"))
    if not (whole if length is None else len(content) == length):
        raise ValueError(f"{url} was cut short")
    return content
