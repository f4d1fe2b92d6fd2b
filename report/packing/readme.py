"""Write the README.txt that tells a marker what to open and what to run."""

from collections.abc import Sequence
from importlib.metadata import version

from report.assignment.model import Assignment
from report.bundled import MANIFEST, TYPESETTING
from report.packing.contents import Bundle
from report.packing.trial import format_marker_command

README = "README.txt"


def describe_report(
    assignment: Assignment, bundle: Bundle, formats: Sequence[str], lacks: Sequence[str]
) -> str:
    """Return the part of the README for one report.

    `lacks` has the files that the work needs, but that the zip does not have whole.
    """
    name, notebook = assignment.name, assignment.notebook
    rows = {"Read": " or ".join(f"{name}/{name}.{suffix}" for suffix in formats)}
    if authors := assignment.layout.format_authors(assignment.layout.authors):
        rows = {"By": ", ".join(authors)} | rows
    if notebook:
        rows["Source"] = f"{bundle.source_folder}/{notebook.path.name}"
    elif bundle.sources:
        rows["Source"] = f"{bundle.source_folder}/"
    rows["Results"] = f"{name}/results.json"
    if bundle.sources:
        rows["Check"] = check = format_marker_command(assignment, bundle)
        rows["Build"] = f"{check.replace('check', 'build', 1)} --to {','.join(formats)}"
    for program, suffix in ("python", "py"), ("Rscript", "R"):
        if not bundle.sources and f"{name}.{suffix}" in bundle.built:
            rows[f"Run ({suffix})"] = f"{program} {name}.{suffix}, in the folder {name}"
    if lacks:
        rows["Needs"] = f"{', '.join(lacks)}: not in this zip, or without its secrets"
    return "\n".join([name, *(f"  {key + ':':10}{text}" for key, text in rows.items())])


def write_readme(reports: Sequence[str]) -> bytes:
    """Return the whole README, around the part for each report."""
    parts = [
        "For the marker",
        *reports,
        "Unpack the whole zip first. Any mortality-report command above is for\n"
        f"the folder of this file, and needs version {version('mortality-report')} or "
        "later of that Python package.\nThe commands run the author's code on your "
        "computer.",
        f"{MANIFEST} has the verdicts of the author's own checks, and a checksum of\n"
        f"each file. {TYPESETTING}, _quarto.yml, figures and the generated .qmd only "
        "serve to\ntypeset a report again with Quarto. You need not open them.",
    ]
    return ("\n\n".join(parts) + "\n").encode()
