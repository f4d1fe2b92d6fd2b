"""Fill the templates with the results: a document's text, and what it needs."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import starmap
from pathlib import Path
from typing import Any

from report.assignment.model import Assignment, Text
from report.bundled import DEFAULT_DATA, TEMPLATES
from report.files import read_text_quietly
from report.keys import Answer
from report.runner.process import Solution
from report.runner.saving import Images
from report.writing import bibliography
from report.writing.checks.faults import Faults
from report.writing.checks.sources import read_lines
from report.writing.draft import Draft, Origin
from report.writing.figures.drawing import Drawing
from report.writing.figures.gallery import Gallery
from report.writing.figures.marks import Panel
from report.writing.markdown import solutions
from report.writing.markdown.escaping import escape
from report.writing.markdown.fences import (
    CODE_BLOCK,
    write_code_block,
)
from report.writing.markdown.reader import ProseReader
from report.writing.markdown.tables import add_table_caption
from report.writing.opening import arrange_opening, describe_program, write_date
from report.writing.templates import borrowing, displays, spots, tables
from report.writing.templates.forms import restore_types
from report.writing.templates.listings import Lister
from report.writing.templates.sandbox import Sandbox
from report.writing.templates.strings import mark_as_literal
from report.writing.tex.reader import FormulaReader
from report.writing.words import Words, read_words

Caption = Callable[[], str]
_HELPERS = {"q", "parts", "language", "listings", "script", "by_section"}
_HELPERS |= {"code", "figure", "table", "printed", "inherited"}
_TALLEST = 8  # inches of a drawing that a page holds with its caption


def compile_ahead(assignment: Assignment) -> None:
    """Compile a built-in report's templates while its results are being computed."""
    if not assignment.folder and not assignment.layout.overrides:
        jinja = Sandbox(assignment, {"answers": {}}, _HELPERS, Faults())
        texts = [text for part in assignment.parts for text in part.texts]
        shared = (f"_shared/{path.name}" for path in TEMPLATES.glob("_shared/*.j2"))
        for name in *(text.template for text in texts), *shared:
            jinja.get_template(name)


def draft_from_templates(
    assignment: Assignment,
    solution: Solution,
    comparison: Answer | None,
    faults: Faults,
) -> Draft:
    """Fill an assignment's templates with its results, and return the draft."""
    layout, names = assignment.layout, _make_global_names(assignment, solution)
    jinja = Sandbox(assignment, names, _HELPERS, faults)
    # The dot keeps these pictures apart from the figures that a template names.
    gallery = Gallery(assignment.folder or Path(), prefix="displayed.picture")
    displays.COLLECTORS.set((gallery, faults))
    writer = _SectionWriter(assignment, solution, jinja, names["answers"])
    texts = [text for part in assignment.parts for text in part.texts]
    body = list(map(writer.fill, (layout.abstract, layout.introduction, *texts)))
    filled = body + writer.appendices

    # The built-in texts are plain already.
    own = [text for text, templates in filled if templates]
    formulas = FormulaReader(
        [text for text, _ in filled] if own else [],
        _read_omitted_templates(assignment),
        faults,
    )
    citations = bibliography.read_citation_keys(layout.folders) if own else set()
    reader = ProseReader(formulas, citations)

    def convert_section(text: str, templates: list[Path]) -> str:
        """Convert a section to plain Markdown, if the user wrote any of it."""
        formulas.set_sources(templates)
        text = reader.convert_prose(text) if templates else text
        if layout.is_handout and templates:
            text = solutions.remove_solutions(text, str(templates[0]))
            solutions.check_no_solution_is_left(text, str(templates[0]))
        return text

    abstract, *sections = starmap(convert_section, body)
    appendices = list(starmap(convert_section, writer.appendices))
    front = _escape_all(
        layout.front | {"author": layout.format_authors(layout.authors)}
    )
    front["date"] = write_date(layout.front.get("date", ""), layout.document.lang)
    opening = arrange_opening(front, layout.document)
    words = read_words(layout.document.lang)
    cites = bibliography.has_citations("\n".join([abstract, *sections, *appendices]))
    if own and cites and not bibliography.has_reference_list("\n".join(sections)):
        sections = [bibliography.fill_sources_section("\n\n".join(sections), words)]
    text = jinja.render(
        "_shared/report.qmd.j2",
        document=layout.document,
        front=opening.metadata,
        cover=opening.cover,
        words=words.texts | _write_comparison_words(words, comparison),
        data_advice=DEFAULT_DATA.get(assignment.program.default_data or ""),
        summary=abstract,
        sections=sections,
        appendices=appendices,
        cites=cites,
        has_references=bibliography.has_reference_list("\n".join(sections)),
        comparison=mark_as_literal(comparison),
        colophon=words["generated"].format(program=describe_program()),
    )
    for_files = Sandbox(assignment, names, set(), faults, is_markdown=False)
    attachments = {Path(n).stem: for_files.render(n) for n in layout.attachments}
    faults.sources = used = list(dict.fromkeys(jinja.used + for_files.used))
    if layout.is_handout:
        text = solutions.remove_unused_footnotes(text)
    figures = writer.figures | gallery.figures | opening.figures
    return Draft(
        text=_collapse_blank_lines(text),
        figures={n: f for n, f in figures.items() if f"(figures/{n}." in text},
        attachments=attachments,
        own_templates=used,
        listed_files=writer.listed_files + gallery.files,
        formulas=formulas.written,
        is_whole=jinja.is_whole,
        origins=[each for section in filled for each in _list_origins(jinja, *section)],
    )


def render_attachments(
    assignment: Assignment, solution: Solution, templates: list[str], faults: Faults
) -> dict[str, str]:
    """Fill only these templates of files, and return each file's text by its name."""
    names = _make_global_names(assignment, solution)
    jinja = Sandbox(assignment, names, set(), faults, is_markdown=False)
    return {Path(name).stem: jinja.render(name) for name in templates}


def _make_global_names(assignment: Assignment, solution: Solution) -> dict[str, Any]:
    """Return the values that every template knows."""
    answers = _protect_reasons(solution.results["answers"])
    answers |= {p: restore_types(answers[p], p, solution.forms) for p in solution.own}
    return {
        "report": assignment.name,
        "data": _escape_all(solution.results["data"]),
        "answers": answers,
        "piece": borrowing.mark_piece,
    }


def _list_origins(jinja: Sandbox, text: str, templates: list[Path]) -> list[Origin]:
    """List a section's origins: each line of the user's templates, with its values."""
    return [
        Origin(place, "\n".join([line, *jinja.values_written.get(place, [])]))
        for template in templates
        for place, line in read_lines(template)
    ] or [Origin("", text)]


def render_appendix(assignment: Assignment, comparison: Answer, faults: Faults) -> str:
    """Render only the appendix of reference values, for a notebook."""
    bare = replace(assignment, folder=None)
    jinja = Sandbox(bare, {"answers": {}, "data": {}}, set(), faults)
    words = read_words(assignment.layout.document.lang)
    return jinja.render(
        "_shared/appendix.qmd.j2",
        comparison=mark_as_literal(comparison),
        words=_write_comparison_words(words, comparison),
    )


def _write_comparison_words(words: Words, comparison: Answer | None) -> dict[str, str]:
    """Fill in the sentences of the appendix of reference values, as Markdown."""
    if not comparison:
        return {}
    rows = comparison["rows"]
    fields = {
        "kind": escape(comparison["kind"]),
        "Kind": escape(comparison["kind"].capitalize()),
        "source": escape(comparison["text"]),
        "passed": sum(row["passed"] for row in rows),
        "compared": len(rows),
        "skipped": comparison["counts"]["not applicable"],
    }
    keys = (key for key in words.texts if key.startswith("comparison_"))
    return {key: words[key].format(**fields) for key in keys}


def _read_omitted_templates(assignment: Assignment) -> list[str]:
    """Read the user's templates of omitted parts, because their macros still apply."""
    names = [f"{part.name}.qmd.j2" for part in assignment.parts if not part.texts]
    folders = assignment.layout.folders[:1]
    paths = (folder / name for folder in folders for name in names)
    return [read_text_quietly(p) for p in paths if p.is_file() and not p.is_symlink()]


def _collapse_blank_lines(text: str) -> str:
    """Replace runs of empty lines with one empty line, except in listings."""
    return re.sub(
        f"{CODE_BLOCK.pattern}|\n{{3,}}", lambda match: match[1] or "\n\n", text
    )


@dataclass
class _SectionWriter:
    """Renders the sections of a report, and collects their figures and listed files."""

    assignment: Assignment
    solution: Solution
    jinja: Sandbox
    answers: Answer
    figures: dict[str, Drawing | Images] = field(default_factory=dict)
    listed_files: list[Path] = field(default_factory=list)
    appendices: list[tuple[str, list[Path]]] = field(default_factory=list)

    def fill(self, text: Text | None) -> tuple[str, list[Path]]:
        """Render a section, and return it with the user's templates that it used."""
        before = len(self.jinja.used)
        return self.render_section(text), list(dict.fromkeys(self.jinja.used[before:]))

    def render_section(self, text: Text | None, *pieces: str) -> str:
        """Render a section's template: all of it, or only the named pieces."""
        if not text:
            return ""
        before = len(self.jinja.used)
        written = self.jinja.render(text.template, **self._make_helpers(text))
        if text.borrowing:
            written = borrowing.renumber_borrowed(written, text.borrowing)
        written, appendix = borrowing.split_off_appendix(written)
        is_wanted = appendix.strip() and not self.assignment.layout.is_handout
        if is_wanted and appendix not in dict(self.appendices):
            templates = list(dict.fromkeys(self.jinja.used[before:]))
            self.appendices.append((appendix, templates))
        return text.heading + borrowing.select_pieces(written, *pieces)

    def _make_helpers(self, text: Text) -> dict[str, Any]:
        """Return the values and functions that this section's template may use."""
        layout, found, answers = self.assignment.layout, text.listings, self.answers
        if text.borrowing:
            answers = borrowing.rename_answers_for_lender(answers, text.borrowing)
        if self.solution.altered:  # the script would not give these results
            found = replace(found, script=None)
        shows_code, words = (
            bool(layout.document.show_code),
            read_words(layout.document.lang),
        )
        lister = Lister(found, answers, shows_code, words, self.listed_files)

        def figure(name: str, panels: Any, alt: str = "", **options: Any) -> str:
            """Add a template's figure to the report, and return its Markdown."""
            prefix = f"{text.borrowing.report}-" if text.borrowing else ""
            return self._add_figure(prefix, name, panels, alt, **options)

        def printed(*names: str) -> str:
            """Return what the named functions printed, as a code block."""
            names = names or (text.name,)
            if silent := [name for name in names if name not in self.solution.printed]:
                raise ValueError(f"no function called {silent[0]} has printed anything")
            output = "".join(self.solution.printed[name] for name in names)
            return f"\n\n{write_code_block(output)}\n\n"

        def inherited(*pieces: str) -> str:
            """Return the text of the built-in section that this one replaces."""
            if not text.inherited:
                raise ValueError(f"{text.name} is not taken from a built-in report")
            if layout.is_handout:
                return f"\n{solutions.BUILT_IN_TEXT}\n"
            return self.render_section(text.inherited, *pieces)

        unknown = self.solution.own if text.needs_built_in_keys else []
        return {
            "answers": answers,
            "q": self.answers.get(text.name),
            "parts": [part for part in text.parts if part not in unknown],
            "language": "r" if found.read_r_pieces(answers) else "python",
            "listings": shows_code,
            "script": layout.script if shows_code else "",
            "by_section": found.script is not None,
            "code": lister.code,
            "figure": figure,
            "table": _format_table,
            "printed": printed,
            "inherited": inherited,
        }

    def _add_figure(
        self,
        prefix: str,
        name: str,
        panels: Any,
        alt: str,
        caller: Caption | None = None,
        caption: str = "",
        **layout: Any,
    ) -> str:
        """Register a figure of panels or a stored figure, and return its Markdown."""
        _check_name("figure", name)
        size, suffix = "", "svg"
        if (key := _find_figure_key(panels)) in self.solution.figures:
            content: Drawing | Images = self.solution.figures[key]
            suffix = next(iter(self.solution.figures[key]))
        else:
            panels = [panels] if isinstance(panels, Panel) else list(panels)
            if not panels or not all(isinstance(panel, Panel) for panel in panels):
                raise ValueError(
                    "a figure takes a list of panels, or a Matplotlib figure that a "
                    "question returned"
                )
            content = Drawing(tuple(panels), **layout, place=spots.find_calling_line())
            size = f" height={_TALLEST}in" if content.total_height > _TALLEST else ""
        if self.figures.setdefault(prefix + name, content) != content:
            raise ValueError(f"the figure {name!r} needs a name of its own")
        caption = _normalise_caption(caller() if caller else caption)
        alt = " ".join(str.__str__(alt or ("" if caption else name)).split())
        alt = re.sub(r"[\\{}]", "", alt.replace('"', "'"))
        attributes = f"#fig-{name}{size}" + (f' fig-alt="{alt}"' if alt else "")
        return f"\n![{caption}](figures/{prefix}{name}.{suffix}){{{attributes}}}\n\n"


def _find_figure_key(value: Any) -> Any:
    """Return the key of the stored figure that a value refers to, or None."""
    while isinstance(value, list) and value:
        value = value[0]
    return value.get("figure") if isinstance(value, dict) else None


def _format_table(
    name: str,
    table: Any,
    caption: str = "",
    decimals: tables.Decimals = None,
    header: Sequence[str] | None = None,
    caller: Caption | None = None,
    formulas: bool = False,
) -> str:
    """Return the Markdown of a table with its caption and label."""
    _check_name("table", name)
    caption = _normalise_caption(caller() if caller else caption) or name.capitalize()
    cells = tables.format_table(table, decimals, header, formulas)
    return f"\n{add_table_caption(cells, caption, f'tbl-{name}')}\n\n"


def _check_name(kind: str, name: object) -> None:
    """Raise ValueError unless the name of a figure or a table can serve as a label."""
    if not isinstance(name, str) or not re.fullmatch(r"[a-z0-9_-]+", name):
        raise ValueError(
            f'a {kind} starts with its name, in a-z, 0-9 and -, like "cost"'
        )


def _normalise_caption(text: str) -> str:
    """Put a caption on one line, and warn if it contains an unfilled `{{ value }}`."""
    if inner := re.search(r"\{\{ *((?:q|answers)\.[\w.]+)", str(text)):
        spots.warn(
            f"{inner[1]} is inside a string, so its value is not filled in. Join it "
            f'to the string with ~, like "At " ~ {inner[1]}.'
        )
    return " ".join(str(text).split())


def _escape_all(value: Any) -> Any:
    """Escape every string in nested lists and dictionaries as Markdown text."""
    if isinstance(value, dict):
        return {key: _escape_all(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_escape_all, value))
    return escape(value) if isinstance(value, str) else value


def _protect_reasons(answers: Any) -> Any:
    """Mark each "not_applicable" reason as user's text: it can quote a file name."""
    if not isinstance(answers, dict):
        return answers
    return {
        key: mark_as_literal(item)
        if key == "not_applicable"
        else _protect_reasons(item)
        for key, item in answers.items()
    }
