"""Find what an engine would print wrongly or stop at, and say so in plain words."""

import ast
import json
import re
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from urllib.parse import unquote

from report.assignment.model import Assignment
from report.bundled import TEMPLATES
from report.engines import fonts
from report.engines.programs import pandoc_command, run_program
from report.files import read_text_quietly, suggest_similar
from report.keys import format_question_name
from report.messages import describe_characters
from report.writing.checks.faults import Faults, shorten
from report.writing.checks.tree import Tree
from report.writing.tex.grammar import describe_formula_problem
from report.writing.tex.labels import is_cross_reference

_LABEL = re.compile(r"(?:\{#|\\label\{)(eq-[\w-]+)\}")
_readable: set[str] = set()  # formulas that a preview need not try again


def check_formulas(formulas: dict[str, Callable[[], str]], faults: Faults) -> None:
    """Record an error for each formula that the engines cannot print."""
    for formula, unknown in find_unprintable(formulas).items():
        problem = describe_formula_problem(unknown)
        faults.fail(formulas[formula](), f"the formula {shorten(formula)} {problem}.")


def find_unprintable(formulas: Iterable[str]) -> dict[str, list[str]]:
    """Return the formulas that cannot be printed, each with its unknown commands."""
    if not (untried := [formula for formula in formulas if formula not in _readable]):
        return {}
    # Relative, because on Windows Lua cannot open every full path.
    script = "_pandoc/try-formulas.lua"
    done = run_program(
        [*pandoc_command(), "lua", script], TEMPLATES, json.dumps(untried)
    )
    verdicts = dict(zip(untried, json.loads(done.stdout), strict=True))
    _readable.update(formula for formula in untried if verdicts[formula] is True)
    return {f: list(verdicts[f]) for f in untried if f not in _readable}


def check_references(tree: Tree, citations: set[str], faults: Faults) -> None:
    """Record labels that are used twice, and references or citations with no target."""
    for label, count in Counter(_list_labels(tree)).items():
        if count > 1 and is_cross_reference(label):
            name = label.partition("-")[2]
            places = faults.find_places(f"#{label}")
            for place in places if any(places) else faults.find_places(f'"{name}"'):
                faults.fail(place, f"the label {label} is given twice. Rename one.")
    for key, problem in find_unknown_references(tree, citations).items():
        for place in faults.find_places(f"@{key}"):
            faults.fail(place, problem)


def find_unknown_references(tree: Tree, citations: set[str]) -> dict[str, str]:
    """Return each @key that is neither a label nor a source, with a message for it."""
    labels, problems = set(_list_labels(tree)), {}
    cited = {each["citationId"] for group, _ in tree.find_all("Cite") for each in group}
    for key in sorted(cited):
        label = key[0].lower() + key[1:]
        if label in labels or key in citations or key == "*":
            continue
        if is_cross_reference(label):
            problems[key] = (
                f"@{key} is an unknown reference.{suggest_similar(label, labels, 0.7)} "
                f"Put the label {{#{label}}} on the item that you refer to."
            )
        else:
            problems[key] = (
                f"the source @{key} is not "
                f"found.{suggest_similar(key, citations, 0.7)} Put its entry in a .bib "
                "file in the same folder."
            )
    return problems


def _list_labels(tree: Tree) -> list[str]:
    """List the labels of a document's elements and formulas, with any duplicates."""
    labels = [attributes[0] for attributes in tree.find_all("Attr") if attributes[0]]
    words = [*tree.find_all("Str"), *(formula for _, formula in tree.find_all("Math"))]
    return labels + _LABEL.findall(" ".join(words))


def check_links(tree: Tree, folders: list[Path], faults: Faults) -> None:
    """Warn of links to an anchor or a local file that does not exist."""
    raw = " ".join(text for _, text in tree.find_all("RawInline", "RawBlock"))
    anchors = [attributes[0] for attributes in tree.find_all("Attr")]
    anchors += re.findall(r' (?:id|name)="([^"]*)"', raw)
    anchors += _LABEL.findall(" ".join(tree.find_all("Str")))
    addresses = [link[2][0] for link in tree.find_all("Link")]
    known = set(map(_normalise_anchor, anchors))
    for address in dict.fromkeys(addresses + re.findall(r' href="([^"]*)"', raw)):
        file, _, anchor = unquote(address).partition("#")
        if not file and _normalise_anchor(anchor) not in known | {""}:
            problem = f'Put <a id="{anchor}"></a> where it should lead'
        elif ":" not in file and file and not any((f / file).exists() for f in folders):
            problem = "Give a full address, with https://"
        else:
            continue
        for place in faults.find_places(address):
            faults.warn(place, f"the link to {address} leads nowhere. {problem}.")


def _normalise_anchor(anchor: str) -> str:
    """Reduce an anchor to its letters and digits, as links.lua does.

    Jupyter and pandoc spell the anchor of a heading differently.
    """
    return re.sub(r"^[\d\W_]+|[\W_]", "", anchor.lower()) or anchor


def check_raw_latex(tree: Tree, faults: Faults) -> None:
    """Warn of raw LaTeX blocks, which none of our formats prints."""
    for language, text in tree.find_all("RawInline", "RawBlock"):
        if language.lower() in ("tex", "latex"):
            faults.warn(
                faults.find_place(text),
                f"{shorten(text)} is raw LaTeX, which is not printed. Write it "
                "without the backticks and {=latex}.",
            )


def check_glyphs(text: str, faults: Faults) -> None:
    """Warn of characters that no installed font has, once for each source file."""
    in_file: dict[str, list[str]] = {}
    for character in sorted(fonts.find_unprintable_characters(text), key=text.find):
        place = faults.find_places(character)[0]
        file = re.sub(r"(, (cell|line) \d+)+$", "", place)
        in_file.setdefault(file, []).append(character)
    for characters in in_file.values():
        faults.warn(
            faults.find_places(characters[0])[0],
            f"no font on this computer has {describe_characters(characters)}, so the "
            "PDF has boxes there. Install a font that does, such as one of Noto's.",
        )


def check_outline(assignment: Assignment, used: list[Path], faults: Faults) -> None:
    """Warn of templates and question functions that the outline does not list."""
    if not (folder := assignment.folder) or assignment.notebook:
        return
    listed = {part.name for part in assignment.parts}
    forgotten = dict(_find_uncalled_questions(folder / "answers.py"))
    texts = " ".join(
        map(read_text_quietly, filter(Path.is_file, folder.glob("[!.]*.j2")))
    )
    for path in sorted(folder.glob("[!.]*.qmd.j2")):
        if path not in used and path.name not in texts:  # as one that is included is
            forgotten[path.name.removesuffix(".qmd.j2")] = str(path)
    for name in sorted(forgotten.keys() - listed - {"setting"}):
        faults.warn(
            forgotten[name],
            f'{name} is not in the report. Add "{name}" to the parts in '
            f"{folder / 'outline.toml'}.",
        )


def _find_uncalled_questions(path: Path) -> list[tuple[str, str]]:
    """List the name and place of each question function that no other code uses."""
    tree = ast.Module([], [])
    with suppress(SyntaxError):
        tree = ast.parse(read_text_quietly(path)) if path.is_file() else tree
    used = {getattr(n, "id", None) or getattr(n, "arg", None) for n in ast.walk(tree)}
    return [
        (node.name, f"{path}, line {node.lineno}")
        for node in tree.body
        if isinstance(node, ast.FunctionDef)
        if format_question_name(node.name) and node.name not in used
    ]
