"""Read a user's .bib files, and convert them for the project."""

import json
import re
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

from analysis import InputError
from report.bundled import TEMPLATES
from report.cleanup import scratch_folder
from report.engines.programs import pandoc_command, run_program
from report.files import is_inside, read_text, read_text_quietly, write_text
from report.messages import Failure
from report.writing.checks.faults import Faults
from report.writing.headings import list_source_titles
from report.writing.markdown.fences import CODE_BLOCK
from report.writing.markdown.scanning import split_text
from report.writing.tex.labels import KINDS
from report.writing.words import Words

_BUILT_IN = TEMPLATES / "_typesetting/bibliography/built-in.bib"
REFERENCE_LIST = "::: {#refs}\n:::"
_KEY = re.compile(r"@\w+\s*[{(]\s*([^,\s]+)\s*,")
_CITATION = re.compile(rf"(?<![\w\\/])@(?!(?i:{'|'.join(KINDS)})-)[\w{{]")
_YEAR = re.compile(
    r"""(?i)(\b(?:year|date)\s*=\s*[{"]+)(?!\s*\d{4}[\d/-]*\s*[}"])([^{}"]+)"""
)
_FORMULA = re.compile(r"\$[^\s$](?:[^$]*[^\s$])?\$(?!\d)")


def has_citations(text: str) -> bool:
    """Return whether a text cites a source outside its code and its formulas."""
    if not _CITATION.search(text):
        return False
    pieces = split_text(text, with_indented=False)
    return bool(
        _CITATION.search("".join(x if isinstance(x, str) else " " for x in pieces))
    )


def has_reference_list(text: str) -> bool:
    """Return whether the author has marked where the list of references goes."""
    mark = r"""(?m)^(?::::+ *\{ *#refs\b(?!-)|<div id=["']?refs["']?[ >])"""
    return bool(re.search(mark, CODE_BLOCK.sub("", text)))


def fill_sources_section(text: str, words: Words) -> str:
    """Put the list of sources under an empty section such as "References", if any."""
    title = rf"[\d.\\*_ ]*(?:{list_source_titles(words)})[\\:*_ ]*(?:[\[{{].*)?"
    heading = rf"(?im)^(#+) {title}$"
    # The next heading is not that of a subsection.
    nothing_more = r"(?=\s*(?:\{\{<.*\s*)?(?:^(?!\1#)#|\Z))"
    prose = CODE_BLOCK.sub(lambda code: "`" * len(code[0]), text)
    if not (found := re.search(heading + nothing_more, prose)):
        return text
    return f"{text[: found.end()]}\n\n{REFERENCE_LIST}\n{text[found.end() :]}"


def find_bib_files(folders: Sequence[Path]) -> list[Path]:
    """List the .bib files of these folders. Refuse a link to a file outside them."""
    found = [p for folder in folders[::-1] for p in sorted(folder.glob("[!.]*.bib"))]
    for path in found:
        if not is_inside(path, *folders):
            raise InputError(
                f"{path} links to a file outside the folder. Copy it here."
            )
    return found


def read_citation_keys(folders: Sequence[Path]) -> set[str]:
    """Return the keys of the built-in sources and of these folders' .bib files."""
    files = _BUILT_IN, *find_bib_files(folders)
    return {key for path in files for key in _KEY.findall(read_text_quietly(path))}


def convert_to_csl(files: Sequence[Path], text: str, faults: Faults) -> str:
    r"""Convert .bib files to CSL JSON, or return "" if they have no entries.

    BibTeX can \input any file, so the engines get only what a sandbox has read.
    """
    entries: dict[str, object] = {}
    for path in files:
        try:
            found = json.loads(
                _run_bibtex_reader(_YEAR.sub(_simplify_year, read_text(path)))
            )
        except Failure as failure:
            problem = " ".join(str(failure).removeprefix("pandoc failed:").split())
            faults.refuse("", f"{path} is not valid BibTeX: {problem}. Correct it.")
            continue
        for entry in found:
            is_cited = f"@{entry['id']}" in text
            if is_cited:
                _clean_entry(entry, faults.with_sources([path]))
            entries[entry["id"]] = entry
    return json.dumps(list(entries.values()), indent=1) if entries else ""


def _simplify_year(field: re.Match[str]) -> str:
    """Reduce a date such as "Mar./1991", which pandoc cannot read, to its year."""
    year = re.search(r"(?<!\d)\d{4}(?!\d)", field[2])
    return field[1] + year[0] if year else field[0]


def _clean_entry(entry: dict[str, Any], faults: Faults) -> None:
    """Turn a cited entry's formulas into text, and warn of what cannot be printed."""
    problems = []
    for name, value in entry.items():
        if isinstance(value, str) and name not in ("id", "URL", "DOI"):
            entry[name] = _FORMULA.sub(lambda found: _formula_to_text(found[0]), value)
            if _FORMULA.search(entry[name]):
                problems.append(f"a formula in its {name} is printed as TeX. Use words")
    if entry.get("issued", {}).get("date-parts") in ([], [[]]):
        problems.append("its year is not a number, and is printed as n.d. Give a year")
    for problem in problems:
        faults.warn(faults.find_place(entry["id"] + ","), f"{entry['id']}: {problem}.")


@lru_cache(maxsize=256)
def _formula_to_text(formula: str) -> str:
    """Convert a formula to text with italics and indices, or return it unchanged."""
    done = run_program([*pandoc_command(), "--sandbox", "--wrap=none"], given=formula)
    text = re.sub("</?(p|span)[^>]*>", "", done.stdout).strip()
    text = text.replace("em>", "i>").replace("strong>", "b>")
    return formula if done.stderr else f'<span class="nocase">{text}</span>'


@lru_cache(maxsize=16)
def _run_bibtex_reader(text: str) -> str:
    """Convert BibTeX text to CSL JSON, with pandoc in its sandbox."""
    with scratch_folder() as folder:
        write_text(folder / "entries.bib", text)
        options = ["--sandbox", "--from=biblatex", "--to=csljson"]
        return run_program([*pandoc_command(), *options, "entries.bib"], folder).stdout
