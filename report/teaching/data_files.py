"""Find the data files that a student needs, and put them into a hand-in."""

import re
from collections.abc import Collection
from pathlib import Path, PurePosixPath

from report.assignment.data_options import PLACES
from report.assignment.notebooks.files import list_strings_in_code
from report.assignment.notebooks.model import SUFFIXES
from report.assignment.places import OUTLINE, REFERENCE, SETTINGS
from report.files import find_relative_name, is_inside
from report.packing.recognising import looks_like_credentials
from report.runner.process import Run
from report.teaching.store import digest_data
from report.tracing import list_used_paths
from report.writing.checks.faults import Faults

_TEACHERS_OWN = OUTLINE, REFERENCE, SETTINGS, "results.json", "matplotlibrc"
_CODE = *SUFFIXES, *".j2 .pyc .sql .stan .sh .jl .c .cpp".split()
_DATA_FOLDER = re.compile(r"(?i)(\.\.?/)?data/?")
# A full path, or one with the backslashes of Windows.
_FOREIGN_PATH = re.compile(r"[A-Za-z]:[/\\]|~/|/[^/]+/|[\w.][^\\]*\\")


def collect_data_files(run: Run) -> dict[str, bytes]:
    """Return the files that the solution read, and those that its templates write."""
    assignment, files = run.assignment, {}
    options = assignment.program.data
    tables = [options[key] for key in options.keys() & PLACES]
    for path in filter(Path.is_file, list_used_paths(run.trace, "read", "named")):
        name = assignment.folder and find_relative_name(assignment.folder, path)
        if not name and is_inside(path, *tables):
            name = path.name
        if name and _is_for_students(name) and not looks_like_credentials(path):
            files[name] = path.read_bytes()
    # Those of a built-in report hold its results.
    own = [name for name in assignment.layout.attachments if _is_own_template(name)]
    if own:
        from report.writing.templates.filling import render_attachments

        faults = Faults()
        texts = render_attachments(assignment, run.wait_for_solution(), own, faults)
        faults.report()
        files |= {name: text.encode() for name, text in texts.items()}
    return dict(sorted(files.items()))


def _is_own_template(name: str) -> bool:
    """Return whether the template of a file is the teacher's, and is for students."""
    return "/" not in name and _is_for_students(name.removesuffix(".j2"))


def _is_for_students(name: str) -> bool:
    """Return whether a file may hold data, and is not code, a setting or private."""
    path = PurePosixPath(name)
    is_private = any(part.startswith(("_", ".")) for part in path.parts)
    is_code = path.suffix.lower() in _CODE
    return not (is_private or is_code or path.name in _TEACHERS_OWN)


def list_written_files(run: Run) -> list[Path]:
    """List the files that the solution wrote."""
    paths = list_used_paths(run.trace, "written", "appended")
    # Libraries keep their caches in hidden folders.
    return [path for path in paths if path.is_file() and ".cache" not in path.parts]


def find_copies(folder: Path, files: dict[str, str]) -> dict[Path, str]:
    """Find the copies of data files under a folder, by name or else by content.

    `files` has each data file's checksum. Return the data file's name for each copy.
    """
    found = {}
    for path in filter(Path.is_file, folder.rglob("*")):
        checksum = digest_data(path.read_bytes())
        same = [name for name in files if files[name] == checksum]
        if name := _match_name(path.as_posix(), files) or next(iter(same), None):
            found[path] = name
    return found


def _match_name(path: str, names: Collection[str]) -> str | None:
    """Return the data file that a path ends in: by its whole name, or its last part."""
    whole = [name for name in names if f"/{path}".endswith(f"/{name}")]
    # A browser adds a number to a file that is downloaded again.
    last = re.sub(r" ?\(\d+\)(?=\.\w+$)", "", PurePosixPath(path).name.lower())
    alike = [name for name in names if PurePosixPath(name).name.lower() == last]
    return max(whole, key=len) if whole else alike[0] if len(alike) == 1 else None


def plan_places(
    home: Path, code: str, names: Collection[str], limit: Path
) -> dict[Path, str]:
    """Return where code in the folder `home` expects each data file, within `limit`."""
    places = {home / name: name for name in names}
    for text in list_strings_in_code(code):
        if _DATA_FOLDER.fullmatch(text):  # to which the code adds a file's name
            places |= {home / text / PurePosixPath(name).name: name for name in names}
        elif (name := _match_name(text, names)) and not _FOREIGN_PATH.match(text):
            places[home / text] = name
    return {
        path: name
        for path, name in places.items()
        if is_inside(path, limit) and not any(map(Path.is_file, path.parents))
    }


def find_foreign_paths(code: str, names: Collection[str]) -> dict[str, str]:
    r"""Find the paths of data files that work only on the student's own computer.

    >>> find_foreign_paths(r"read('C:\my files\a.csv'); x + '/a.csv'", ["a.csv"])
    {'C:\\my files\\a.csv': 'a.csv'}
    """
    return {
        text: name
        for _, text in re.findall(r"""(["'])([^"'\n{}]+)\1""", code)
        if _FOREIGN_PATH.match(text)
        if (name := _match_name(re.sub(r"\\+", "/", text), names))
    }
