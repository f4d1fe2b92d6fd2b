"""A user's .bib files, made ready for the project."""

import json
import re
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

from analysis import InputError
from report.bundled import TEMPLATES
from report.cleanup import scratch_folder
from report.engines.programs import pandoc_line, run
from report.files import is_inside, read_again, read_text, write_text
from report.messages import Failure
from report.writing.checks.faults import Faults
from report.writing.templates.strings import FENCED
from report.writing.tex.labels import KINDS

_BUILT_IN = TEMPLATES / "_project/bibliography/built-in.bib"
_KEY = re.compile(r"@\w+\s*[{(]\s*([^,\s]+)\s*,")
_CITATION = re.compile(rf"(?<![\w\\/])@(?!(?i:{'|'.join(KINDS)})-)[\w{{]")
_YEAR = re.compile(
    r"""(?i)(\b(?:year|date)\s*=\s*[{"]+)(?!\s*\d{4}[\d/-]*\s*[}"])([^{}"]+)"""
)
_FORMULA = re.compile(r"\$[^\s$](?:[^$]*[^\s$])?\$(?!\d)")


def is_needed(text: str) -> bool:
    """Whether it cites anything."""
    return bool(_CITATION.search(re.sub(r"`[^`\n]*`", "", FENCED.sub("", text))))


def is_placed(text: str) -> bool:
    """Whether the author has said where the list of references goes."""
    return bool(re.search(r"(?m)^:::+ *\{ *#refs *\}", FENCED.sub("", text)))


def files_in(folders: Sequence[Path]) -> list[Path]:
    found = [p for folder in folders[::-1] for p in sorted(folder.glob("[!.]*.bib"))]
    for path in found:
        if not is_inside(path, *folders):
            raise InputError(
                f"{path} links to a file outside the folder. Copy it here."
            )
    return found


def keys(folders: Sequence[Path]) -> set[str]:
    files = _BUILT_IN, *files_in(folders)
    return {key for path in files for key in _KEY.findall(read_again(path))}


def as_csl(files: Sequence[Path], text: str, faults: Faults) -> str:
    """The entries of .bib files, as CSL JSON; empty if there are none.

    BibTeX can \\input any file, so the engines get only what a sandbox has read.
    """
    entries: dict[str, object] = {}
    for path in files:
        try:
            found = json.loads(_parsed(_YEAR.sub(_year, read_text(path))))
        except Failure as failure:
            problem = " ".join(str(failure).removeprefix("pandoc failed:").split())
            faults.refuse("", f"{path} is not valid BibTeX: {problem}. Correct it.")
            continue
        for entry in found:
            is_cited = f"@{entry['id']}" in text
            if is_cited:
                _mend(entry, faults.within([path]))
            entries[entry["id"]] = entry
    return json.dumps(list(entries.values()), indent=1) if entries else ""


def _year(field: re.Match[str]) -> str:
    """Pandoc reads no date in "Mar./1991", as some publishers' sites write it."""
    year = re.search(r"(?<!\d)\d{4}(?!\d)", field[2])
    return field[1] + year[0] if year else field[0]


def _mend(entry: dict[str, Any], faults: Faults) -> None:
    """The list of references takes no formulas, but italics and indices."""
    problems = []
    for name, value in entry.items():
        if isinstance(value, str) and name not in ("id", "URL", "DOI"):
            entry[name] = _FORMULA.sub(lambda found: _as_text(found[0]), value)
            if _FORMULA.search(entry[name]):
                problems.append(f"a formula in its {name} is printed as TeX. Use words")
    if entry.get("issued", {}).get("date-parts") in ([], [[]]):
        problems.append("its year is no number, and is printed as n.d. Give a year")
    for problem in problems:
        faults.warn(faults.place_of(entry["id"] + ","), f"{entry['id']}: {problem}.")


@lru_cache(maxsize=256)
def _as_text(formula: str) -> str:
    done = run([*pandoc_line(), "--sandbox", "--wrap=none"], given=formula)
    text = re.sub("</?(p|span)[^>]*>", "", done.stdout).strip()
    text = text.replace("em>", "i>").replace("strong>", "b>")
    return formula if done.stderr else f'<span class="nocase">{text}</span>'


@lru_cache(maxsize=16)
def _parsed(text: str) -> str:
    with scratch_folder() as folder:
        write_text(folder / "entries.bib", text)
        options = ["--sandbox", "--from=biblatex", "--to=csljson"]
        return run([*pandoc_line(), *options, "entries.bib"], folder).stdout
