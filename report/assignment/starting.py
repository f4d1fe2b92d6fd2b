"""Write the first files of a new assignment, and the settings for any work."""

import json
from collections.abc import Sequence
from pathlib import Path

from analysis import InputError
from report.assignment.data_options import get_data_root
from report.assignment.loading import locate_assignment
from report.assignment.outline import read_built_in
from report.assignment.places import (
    REFERENCE,
    SETTINGS,
    format_table_name,
    write_blank_references,
)
from report.bundled import EXAMPLES, NAMES, R_EXAMPLE, TEMPLATES
from report.files import create_files, is_debris

_COURSE_TABLES = "deaths.csv", "exposures.csv"


def create_assignment(folder: Path, extends: str | None, example: str | None) -> None:
    """Write the files of a new assignment into a folder: all of them, or none."""
    texts = _make_starter_files(folder.resolve().name, extends, example)
    files = {name: text.encode() for name, text in texts.items()}
    # R Markdown reads its data from its own folder, so that they are handed in too.
    tables = [get_data_root() / "course" / name for name in _COURSE_TABLES]
    if example == R_EXAMPLE and all(map(Path.is_file, tables)):
        files |= {
            f"data/{path.name}": path.read_bytes()
            for path in tables
            if not (folder / "data" / path.name).exists()
        }
    if taken := [name for name in files if (folder / name).exists()]:
        raise InputError(
            f"{folder} already has {', '.join(taken)}. Choose another folder."
        )
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Choose another name.")
    create_files(folder, files)


def plan_settings_files(
    names: Sequence[str], with_templates: bool
) -> dict[Path, bytes]:
    """Return the files that `init` writes for these names, or for all three reports."""
    settings = (TEMPLATES / "_init" / SETTINGS).read_bytes()
    files: dict[Path, bytes] = {}
    for name in names or NAMES:
        if name.lower() in NAMES:
            files[Path(SETTINGS)] = (
                settings + (TEMPLATES / "_init/reports.toml").read_bytes()
            )
            templates = sorted((TEMPLATES / name.lower()).glob("*.qmd.j2"))
            for path in templates if with_templates else ():
                files[Path("templates", name.lower(), path.name)] = path.read_bytes()
            continue
        found = locate_assignment(name)
        if isinstance(found, Path):
            folder, table = found.parent, found.stem
        else:
            folder, table = found.folder or Path(), found.name
        files.setdefault(folder / SETTINGS, settings)
        files.setdefault(folder / REFERENCE, write_blank_references(table).encode())
    return files


def _make_starter_files(
    name: str, extends: str | None, example: str | None
) -> dict[str, str]:
    """Return the text of each file of a new assignment, by file name."""
    table = format_table_name(name)
    words = {"NAME": table, "TITLE": json.dumps(name.capitalize(), ensure_ascii=False)}
    source = TEMPLATES / "_new" / ("extending" if extends else "plain")
    if example:
        source, words = EXAMPLES / example, {f"[{example}]": f"[{table}]"}
        words[f'[{example}."'] = f'[{table}."'
        words[f"{example}.Rmd"] = f"{name}.Rmd"
    if extends:
        parts = read_built_in(extends).parts
        number = len(parts) + 1 if parts[0] == "q01" else 1
        words |= {"BASE": extends, "PARTS": json.dumps([*parts, f"q{number:02}"])}
        words |= {"qNN": f"q{number:02}", "NUMBER": str(number)}
    files = {}
    for path in sorted(source.iterdir()):
        if path.is_file() and not is_debris(path):
            file, text = path.name, path.read_text("utf-8")
            for placeholder, word in reversed(words.items()):
                file = file.replace(placeholder, word)
                text = text.replace(placeholder, word)
            files[file] = text
    return files
