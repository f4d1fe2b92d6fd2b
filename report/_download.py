"""Fetch the course's two files. Nothing else in the project uses the network."""

import http.client
import tempfile
import time
import urllib.request
from pathlib import Path

from analysis._errors import InputError
from analysis.data._identity import has_course_deaths
from analysis.data._reader import read_populations
from analysis.data._source import Source
from report._console import Failure, say, warn

FILES = ("deaths.csv", "exposures.csv")
MAX_BYTES = 5_000_000


def download(url: str, folder: Path, timeout: float) -> None:
    """Both files arrive in `folder` together, after they have been read, or neither."""
    if not url.startswith(("https://", "http://")):
        raise InputError(f"--url {url} is not a web address. Start it with https://.")
    if folder.exists() and any(folder.iterdir()):
        read_populations(Source(folder)).choose(None)
        say(f"{folder} already holds the data. Remove it to download them again.")
        return
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder.parent, prefix=".download-") as scratch:
        arrived = Path(scratch) / "files"
        arrived.mkdir()
        base = url.rstrip("/")
        try:
            for name in FILES:
                say(f"Fetching {base}/{name}")
                (arrived / name).write_bytes(_fetch(f"{base}/{name}", timeout))
            data = read_populations(Source(arrived)).choose(None)
        except (OSError, ValueError, http.client.HTTPException) as error:
            problem = str(error).replace(str(arrived), base).rstrip(".")
            raise Failure(
                f"The download failed: {problem}.\nNothing was written. Get "
                f"{' and '.join(FILES)} from the course, and put them in {folder} by "
                "hand."
            ) from error
        if folder.exists():
            folder.rmdir()
        arrived.rename(folder)
    say(f"Wrote {folder}")
    if not has_course_deaths(data):
        warn("These are not the deaths that the published answers belong to.")


def _fetch(url: str, timeout: float) -> bytes:
    deadline, content = time.monotonic() + timeout, b""
    with urllib.request.urlopen(url, timeout=timeout) as response:
        while chunk := response.read1(65536):
            content += chunk
            if len(content) > MAX_BYTES:
                raise ValueError(f"{url} is over {MAX_BYTES // 10**6} MB")
            if time.monotonic() > deadline:
                raise TimeoutError(f"{url} timed out after {timeout:g} s")
        if len(content) < int(response.headers.get("Content-Length", 0)):
            raise ValueError(f"{url} was cut short")
    return content
