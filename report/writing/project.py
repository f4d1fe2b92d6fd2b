"""Write a draft into a folder as a Quarto project, and check it."""

from pathlib import Path
from urllib.parse import unquote

from analysis import InputError
from report.assignment.model import Assignment, Layout
from report.files import write_text
from report.messages import Failure
from report.privacy import remove_metadata
from report.tracing import compute_digest
from report.writing import bibliography
from report.writing.checks import proofreading, trust
from report.writing.checks.faults import Faults
from report.writing.checks.settings import warn_of_ignored_settings
from report.writing.checks.tree import Tree
from report.writing.checks.trust import Untrusted
from report.writing.draft import Draft
from report.writing.figures import pictures
from report.writing.headings import Heading, list_headings
from report.writing.typesetting import write_typesetting

Drawn = dict[str, bytes]  # SVG, by the digest of what it shows


def write_project(
    assignment: Assignment, draft: Draft, source: Path, faults: Faults
) -> list[Path]:
    """Write and check the Quarto project, and return the user's files that it took in.

    The project is safe to render only if `faults` has no error afterwards. Our own
    drawings are added later, by `write_drawings`.
    """
    project, layout = source.parent, assignment.layout
    project.mkdir(parents=True, exist_ok=True)
    write_text(source, draft.text)
    for name, text in draft.attachments.items():
        write_text(project / name, text)
    # Made first: on Windows, our figures could end up in a user's folder Figures.
    if draft.figures:
        (project / "figures").mkdir(exist_ok=True)
    for name, figure in draft.figures.items():
        if isinstance(figure, dict):
            for suffix, content in figure.items():
                _write_file(project / f"figures/{name}.{suffix}", content)
    folders = layout.folders if draft.takes_bibliographies else []
    taken = bibliography.find_bib_files(folders)
    sources = bibliography.convert_to_csl(taken, draft.text, faults)
    taken += layout.document.find_files().values()

    proofreading.check_outline(assignment, draft.own_templates, faults)
    proofreading.check_glyphs(draft.text, faults)
    # A built-in text has such headings. To parse it here would delay its drawings.
    headings = [Heading(1, "Question 1")]
    if draft.own_templates:
        tree = Tree(draft.text, faults)
        _proofread(draft, tree, [project, *layout.folders], folders, faults)
        taken += _copy_pictures(draft, tree, layout, project, faults)
        headings = list_headings(tree)
    warn_of_ignored_settings(assignment, draft, headings, faults)
    if assignment.is_anonymous:  # the documents would keep a picture's metadata
        for path in filter(Path.is_file, project.rglob("*")):
            path.write_bytes(remove_metadata(path.name, path.read_bytes()))
    write_typesetting(assignment, project, headings, sources)
    return taken


def _proofread(
    draft: Draft,
    tree: Tree,
    homes: list[Path],
    with_sources: list[Path],
    faults: Faults,
) -> None:
    """Run the checks of trust, formulas, references and links on a user's text."""
    for refusal in trust.find_untrusted(draft.text, tree):
        faults.refuse(faults.find_place(refusal.text), str(refusal))
    proofreading.check_formulas(draft.formulas, faults)
    proofreading.check_raw_latex(tree, faults)
    if draft.is_whole:  # else a label may be in what was left out
        citations = bibliography.read_citation_keys(with_sources)
        proofreading.check_references(tree, citations, faults)
        proofreading.check_links(tree, homes, faults)


def _copy_pictures(
    draft: Draft, tree: Tree, layout: Layout, project: Path, faults: Faults
) -> list[Path]:
    """Copy the text's pictures into the project, and return their original paths."""
    drawn, taken = [f"figures/{name}" for name in draft.figures], []
    addresses = filter(
        trust.is_a_plain_path, (each[2][0] for each in tree.find_all("Image"))
    )
    ours = {f"{name}.svg" for name in drawn}
    for name, figure in draft.figures.items():
        if isinstance(figure, dict) and "svg" not in figure:
            ours |= {f"figures/{name}.{suffix}" for suffix in figure}
    for name in sorted(set(map(unquote, addresses)) - ours):
        try:
            if name.lower().removesuffix(".png") in drawn:
                problem = "has the name of a drawn figure. Rename one of them."
                raise Untrusted(name, problem)
            path, content = pictures.read_template_picture(name, layout.folders)
            taken.append(path)
            _write_file(project / name, content)
        except Failure as failure:
            faults.fail(faults.find_place(name, name), str(failure))
        except (Untrusted, InputError) as refusal:
            faults.refuse(faults.find_place(name, name), str(refusal))
    return taken


def write_drawings(draft: Draft, project: Path, drawn: Drawn) -> None:
    """Draw the templates' plots into the project, reusing those in the cache `drawn`.

    Afterwards the cache holds only the plots of this draft.
    """
    before = drawn.copy()
    drawn.clear()
    for name, figure in draft.figures.items():
        if not isinstance(figure, dict):
            from report.writing.figures.drawing import (
                draw_svg,  # which a notebook is spared
            )

            key = compute_digest(figure)
            drawn[key] = before.get(key) or draw_svg(figure)
            _write_file(project / f"figures/{name}.svg", drawn[key])


def _write_file(path: Path, content: bytes) -> None:
    """Write bytes to a file, and create its folder if necessary."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
