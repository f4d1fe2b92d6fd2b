"""Choose the files of one report for the zip."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

import tomli_w

from analysis import InputError
from report.assignment.data_options import PLACES, get_data_root
from report.assignment.model import Assignment
from report.assignment.notebooks.files import (
    find_files_named_in,
    list_shell_files,
    list_strings_in_code,
    serialise_with_outputs,
)
from report.assignment.places import REFERENCE, SETTINGS
from report.files import find_relative_name, fold_file_name, list_files_under
from report.packing.archive import Files
from report.packing.recognising import looks_like_credentials
from report.runner.process import Run
from report.tracing import list_used_paths

_FONTS = (".ttf", ".ttc", ".otf", ".afm")
SCRIPTS = (".py", ".r", ".jl", ".sh", ".bat", ".ps1", ".sql", ".stan")
_MOST_IN_A_FOLDER = 20  # as each of its files costs a run to test


@dataclass(frozen=True)
class Bundle:
    """The files of one report for the zip: the built files and their sources."""

    name: str
    built: Files
    sources: Files

    @property
    def source_folder(self) -> str:
        """Return the zip's folder for the source files.

        It is a separate folder if a source has the same name as a different built file.
        """
        taken = {fold_file_name(file): content for file, content in self.built.items()}
        clashes = (
            taken.get(fold_file_name(f), own) != own for f, own in self.sources.items()
        )
        return f"source/{self.name}" if any(clashes) else self.name

    def map_zip_paths(self) -> Files:
        """Return the content of each built and source file, by its path in the zip."""
        home = self.source_folder
        built = {f"{self.name}/{file}": each for file, each in self.built.items()}
        return built | {f"{home}/{file}": each for file, each in self.sources.items()}

    def with_sources(self, more: Files) -> "Bundle":
        """Return a copy of the bundle with more source files added."""
        return replace(self, sources=dict(sorted((more | self.sources).items())))


def gather_bundle(run: Run, built_folder: Path, used: Sequence[Path]) -> Bundle:
    """Return a `Bundle` of the built files and the sources that made them.

    The sources are the files in `used`, and those that the run has read.
    """
    assignment = run.assignment
    built = read_files(built_folder, sorted(list_files_under(built_folder)))
    if not (folder := assignment.folder):
        return Bundle(assignment.name, built, {})
    notebook = assignment.notebook
    fixed = [REFERENCE] if notebook else ["outline.toml", REFERENCE]
    fixed += [f"{part.name}.qmd.j2" for part in assignment.parts]
    files = [
        *(folder / file for file in fixed),
        *used,
        *list_used_paths(run.trace, "read"),
    ]
    if notebook and not notebook.is_saved:
        files += list_shell_files(notebook)
    sources = read_files(folder, files)
    if notebook:
        sources[notebook.path.name] = serialise_with_outputs(
            notebook, run.wait_for_solution().steps
        )
    # A logo or a citation style may lie beside a coursework.toml in another folder.
    names = {}
    for key, path in assignment.layout.document.find_files().items():
        names[key] = find_relative_name(folder, path) or f"settings/{path.name}"
        sources[names[key]] = path.read_bytes()
    sources[SETTINGS] = _format_packed_settings(assignment, folder, names).encode()
    return Bundle(assignment.name, built, dict(sorted(sources.items())))


def read_files(folder: Path, files: Iterable[Path]) -> Files:
    """Return the content of each file that is inside the folder, by relative name."""
    named = {find_relative_name(folder, path): path for path in files if path.is_file()}
    return {name: path.read_bytes() for name, path in named.items() if name}


def find_included_files(
    given: Sequence[Path], assignments: Sequence[Assignment]
) -> list[Path]:
    """List the files that --include names, or raise InputError for an invalid one.

    Each file must be inside an assignment's folder.
    """
    folders, found = [each.folder for each in assignments if each.folder], []
    for path in given:
        files = sorted(list_files_under(path)) if path.is_dir() else [path]
        if not (files and path.exists()):
            raise InputError(
                f"--include {path} is not found, or is empty. Check the path."
            )
        for file in files:
            if not any(find_relative_name(folder, file) for folder in folders):
                is_what = "is a link to a file" if file.is_symlink() else "is"
                raise InputError(
                    f"--include: {file} {is_what} outside the folder of your notebook "
                    "or assignment. Copy it there."
                )
        found += files
    return found


def read_bundle_code(run: Run, bundle: Bundle) -> dict[str, str]:
    """Read the code of a bundle's sources, by file."""
    code = {
        name: content.decode("utf-8", "replace")
        for name, content in bundle.sources.items()
        if name.lower().endswith(SCRIPTS)
    }
    notebook = run.assignment.notebook
    return code | ({notebook.path.name: notebook.join_code()} if notebook else {})


def find_possibly_needed_files(run: Run, bundle: Bundle) -> dict[str, Path]:
    """Find unpacked files that a library or another program may have used in a run.

    These are the files named by the code or by a script that it names, the files of
    credentials, and the folders that the run wrote into.
    """
    folder = run.assignment.program.folder
    waiting = list_used_paths(run.trace, "named")
    waiting += filter(looks_like_credentials, sorted(folder.glob(".*")))
    for name, code in read_bundle_code(run, bundle).items():
        waiting += _list_files_named_by(code, folder / name, folder)
    found: dict[str, Path] = {}
    while waiting:
        path = waiting.pop()
        name = find_relative_name(folder, path) or ""
        if name and name not in found and name not in bundle.sources and path.is_file():
            found[name] = path
            if name.lower().endswith((*SCRIPTS, ".ipynb")):
                code = path.read_text("utf-8", errors="replace")
                waiting += _list_files_named_by(code, path, folder)
    for path in list_used_paths(run.trace, "written", "appended"):
        found.pop(
            name := find_relative_name(folder, path) or "", None
        )  # the run recreates it
        if "/" in name:
            found[name.rpartition("/")[0] + "/"] = path.parent
    return {name: found[name] for name in sorted(found.keys() - bundle.sources.keys())}


def _list_files_named_by(code: str, script: Path, folder: Path) -> list[Path]:
    """List the files that a script names, and those in the small folders it names."""
    homes = dict.fromkeys([folder, script.parent])
    files = [path for home in homes for path in find_files_named_in(code, home)]
    for text in list_strings_in_code(code):
        # The start of "data/*.csv" or of f"data/{year}.csv" names a folder too.
        name = re.sub(r"/[^/]*[*{][^/]*$", "", text).strip("/")
        if re.fullmatch(r"\w[\w /-]{0,99}", name) and (folder / name).is_dir():
            inside = list(
                islice(list_files_under(folder / name), _MOST_IN_A_FOLDER + 1)
            )
            if len(inside) <= _MOST_IN_A_FOLDER:
                files += inside
    return files


def list_outside_files(run: Run) -> list[Path]:
    """List the files that a run has read from outside its assignment's folder."""
    folder, made = run.assignment.folder, list_used_paths(run.trace, "written")
    return [
        path
        for path in list_used_paths(run.trace, "read", "imported")
        if path.is_file() and path not in made and path.suffix.lower() not in _FONTS
        if not (folder and find_relative_name(folder, path))
    ]


def list_clashing_names(files: Files) -> list[str]:
    """List the names under which Windows and macOS would unpack two different files."""
    first: Files = {}
    names = {
        fold_file_name(name)
        for name, content in files.items()
        if first.setdefault(fold_file_name(name), content) != content
    }
    return sorted(names)


def _format_packed_settings(
    assignment: Assignment, folder: Path, files: dict[str, str]
) -> str:
    """Return a coursework.toml with the settings and flags that the run used.

    It contains no path that is specific to this machine. `files` has the packed names
    of the files that its settings name.
    """
    program, data = assignment.program, dict(assignment.program.data)
    for key in data.keys() & PLACES:
        path = data[key]
        data[key] = find_relative_name(folder, path) or path.resolve().name
        is_default = (
            program.default_data and path == get_data_root() / program.default_data
        )
        if is_default and not find_relative_name(folder, path):
            del data[key]
    if "where" in data:
        data["where"] = [f"{column}={value}" for column, value in data["where"]]
    if "rename" in data:
        data["rename"] = dict(data["rename"])
    settings = assignment.settings | ({"data": data} if data else {})
    if assignment.is_anonymous:
        numbers = filter(None, (each.student_number for each in assignment.authors))
        settings["authors"] = [{"student_number": number} for number in numbers]
    tables = [settings]
    # For code.ipynb, the entry under the work's name may be the setting `code`.
    if isinstance(own := settings.get(assignment.name), dict):
        settings[assignment.name] = dict(own)
        tables.append(settings[assignment.name])
    for table in tables:
        table |= {key: name for key, name in files.items() if key in table}
    return tomli_w.dumps(settings)
