"""Build one report: from its run to its documents."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from analysis import InputError
from report.assignment.model import Assignment
from report.checking.references import compare_with_references, make_appendix
from report.cleanup import scratch_folder
from report.engines.choosing import choose_engine, render
from report.engines.publish import check_target, publish
from report.files import (
    find_relative_name,
    format_json,
    is_inside,
    put_file,
    write_text,
)
from report.keys import Answer
from report.messages import progress, say, warn
from report.runner.process import Run, Solution
from report.tracing import list_used_paths
from report.writing.checks.faults import Faults
from report.writing.checks.page_faults import check_pages
from report.writing.checks.settings import check_page_count
from report.writing.drafting import prepare_writing, write_draft
from report.writing.project import write_drawings, write_project
from report.writing.scripts import script_files


@dataclass(frozen=True)
class Built:
    """The engine that built a report, and the user's files that went into it."""

    engine: str
    sources: list[Path]  # the user's templates, code, pictures and bibliographies
    losses: list[str]  # a message for each part of the PDF that cannot be seen
    listed_files: list[Path]  # the user's files that a listing or an output shows


def build(run: Run, formats: Sequence[str], out: Path, engine: str) -> Built:
    """Build an assignment's documents into OUT/NAME, completely or not at all."""
    assignment = run.assignment
    target = out / assignment.name
    documents = [suffix for suffix in formats if suffix != "qmd"]
    if assignment.notebook and is_inside(assignment.notebook.path, target):
        raise InputError(
            f"{assignment.notebook.path} is inside {target}, which the build would "
            "replace. Choose another folder with --out."
        )
    check_target(target)
    assignment.layout.document.find_files()  # which fails now, and not after the run
    if documents:
        choose_engine(engine)

    # The results, from a process of their own.
    prepare_writing(assignment)
    solution = run.wait_for_solution()
    lines = compare_with_references(assignment, solution)

    with scratch_folder() as scratch:
        project = scratch / "project"
        source = project / f"{assignment.name}.qmd"
        appendix = make_appendix(assignment, lines)
        built = typeset(assignment, solution, appendix, source, documents, engine)

        # Beside the documents go the results, and the code that gave them.
        write_text(project / "results.json", format_json(solution.results))
        for name, text in script_files(assignment, solution).items():
            write_text(project / name, text)
        code = [*list_used_paths(run.trace, "imported"), *built.listed_files]
        if assignment.folder and not assignment.notebook:
            code += assignment.folder.glob("answers.[rR]")
            _copy_user_files(code, assignment.folder, project)
        publish(project, target)

    for suffix in formats:
        say(f"Wrote {target / assignment.name}.{suffix}")
    if assignment.unchecked:
        warn(assignment.unchecked)
    if failed := sum(line.has_failed for line in lines):
        count = "1 value differs" if failed == 1 else f"{failed} values differ"
        warn(f"{count} from the reference. Run `check` to see which.")
    return replace(built, sources=[*built.sources, *code])


def typeset(
    assignment: Assignment,
    solution: Solution,
    appendix: Answer | None,
    source: Path,
    formats: Sequence[str],
    engine: str,
) -> Built:
    """Write the Quarto project of the file `source`, render it, and check its pages."""
    progress(f"{assignment.name}: text and figures")
    faults = Faults()
    draft = write_draft(assignment, solution, appendix, faults)
    taken = write_project(assignment, draft, source, faults)
    faults.report()

    draw = partial(write_drawings, draft, source.parent, {})
    engine = render(source, formats, engine, draw)
    pdf = source.with_suffix(".pdf")
    losses = check_pages(pdf, draft.origins) if "pdf" in formats else []
    check_page_count(pdf if "pdf" in formats else None, assignment)
    return Built(engine, [*draft.own_templates, *taken], losses, draft.listed_files)


def describe_losses(all_built: Sequence[Built]) -> str:
    """Return a message that lists what the PDFs have lost, or "" if they are whole."""
    losses = [loss for built in all_built for loss in built.losses]
    if not losses:
        return ""
    return "\n".join(["The PDF is written, but some of it cannot be seen:", *losses])


def _copy_user_files(files: Sequence[Path], folder: Path, project: Path) -> None:
    """Copy those of the files that lie in the user's folder into the project."""
    for path in files:
        if name := find_relative_name(folder, path):
            put_file(path, project / name)
