"""Fill the templates with the results: a document's text, and what it needs."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from report.assignment.model import Assignment, Text
from report.bundled import DEFAULT_DATA
from report.files import read_again
from report.keys import Answer
from report.runner.process import Solution
from report.runner.saving import Images
from report.writing import bibliography
from report.writing.checks.faults import Faults
from report.writing.draft import Draft
from report.writing.figures.drawing import Drawing
from report.writing.figures.marks import Panel
from report.writing.markdown.reader import Reader
from report.writing.templates import borrowing, spots, tables
from report.writing.templates.forms import restored
from report.writing.templates.listings import Lister
from report.writing.templates.sandbox import Sandbox, calling_line
from report.writing.templates.strings import FENCED, escape, fenced, literal

Caption = Callable[[], str]
_HELPERS = {"q", "parts", "language", "listings", "script", "by_section"}
_HELPERS |= {"code", "figure", "table", "printed", "inherited"}
_TALLEST = 8  # inches of a drawing that a page holds with its caption


def compile_ahead(assignment: Assignment) -> None:
    """Compile a built-in report's templates, which need not wait for its results."""
    if not assignment.folder and not assignment.layout.overrides:
        jinja = Sandbox(assignment, {"answers": {}}, _HELPERS, Faults())
        for part in assignment.parts:
            for text in part.texts:
                jinja.get_template(text.template)


def from_templates(
    assignment: Assignment,
    solution: Solution,
    comparison: Answer | None,
    faults: Faults,
) -> Draft:
    layout, results = assignment.layout, solution.results
    answers = _with_literal_reasons(results["answers"])
    answers |= {p: restored(answers[p], p, solution.forms) for p in solution.own}
    names = {
        "report": assignment.name,
        "data": _escaped(results["data"]),
        "answers": answers,
        "piece": borrowing.piece,
    }
    jinja = Sandbox(assignment, names, _HELPERS, faults)
    writer = _Writer(assignment, solution, jinja, answers)
    texts = [text for part in assignment.parts for text in part.texts]
    filled = list(map(writer.fill, (layout.abstract, layout.introduction, *texts)))

    # The built-in texts are plain already.
    own = [text for text, templates in filled if templates]
    reader = Reader(
        texts=[text for text, _ in filled] if own else [],
        others=_left_out(assignment),
        citations=bibliography.keys(layout.folders) if own else set(),
        faults=faults,
    )
    abstract, *sections = (
        reader.plain(text, templates) if templates else text
        for text, templates in filled
    )
    text = jinja.render(
        "_shared/report.qmd.j2",
        layout=layout,
        front=_escaped(layout.front),
        data_advice=DEFAULT_DATA.get(assignment.program.default_data or ""),
        summary=abstract,
        sections=sections,
        cites=bibliography.is_needed("\n".join([abstract, *sections])),
        has_references=bibliography.is_placed("\n".join(sections)),
        comparison=literal(comparison),
        version=version("mortality-report"),
    )
    for_files = Sandbox(assignment, names, set(), faults, is_markdown=False)
    attachments = {Path(n).stem: for_files.render(n) for n in layout.attachments}
    faults.sources = used = list(dict.fromkeys(jinja.used + for_files.used))
    return Draft(
        text=_tidied(text),
        figures={n: f for n, f in writer.figures.items() if f"(figures/{n}." in text},
        attachments=attachments,
        own_templates=used,
        listed_files=writer.listed_files,
        formulas=reader.formulas,
        is_whole=jinja.is_whole,
    )


def appendix_alone(assignment: Assignment, comparison: Answer, faults: Faults) -> str:
    """For a document that has no templates of its own."""
    bare = replace(assignment, folder=None)
    jinja = Sandbox(bare, {"answers": {}, "data": {}}, set(), faults)
    return jinja.render("_shared/appendix.qmd.j2", comparison=literal(comparison))


def _left_out(assignment: Assignment) -> list[str]:
    """The user's templates for parts that are left out, whose macros still hold."""
    names = [f"{part.name}.qmd.j2" for part in assignment.parts if not part.texts]
    folders = assignment.layout.folders[:1]
    paths = (folder / name for folder in folders for name in names)
    return [read_again(p) for p in paths if p.is_file() and not p.is_symlink()]


def _tidied(text: str) -> str:
    """Without runs of empty lines, except in listings."""
    return re.sub(f"{FENCED.pattern}|\n{{3,}}", lambda match: match[1] or "\n\n", text)


@dataclass
class _Writer:
    assignment: Assignment
    solution: Solution
    jinja: Sandbox
    answers: Answer
    figures: dict[str, Drawing | Images] = field(default_factory=dict)
    listed_files: list[Path] = field(default_factory=list)

    def fill(self, text: Text | None) -> tuple[str, list[Path]]:
        """A section, and the user's templates that went into it."""
        before = len(self.jinja.used)
        return self.section(text), list(dict.fromkeys(self.jinja.used[before:]))

    def section(self, text: Text | None, *pieces: str) -> str:
        """All of a text, or the named pieces of it."""
        if not text:
            return ""
        written = self.jinja.render(text.template, **self._helpers(text))
        if text.borrowing:
            written = borrowing.renumbered(written, text.borrowing)
        return text.heading + borrowing.pieces(written, *pieces)

    def _helpers(self, text: Text) -> dict[str, Any]:
        layout, found, answers = self.assignment.layout, text.listings, self.answers
        if text.borrowing:
            answers = borrowing.answers_at_home(answers, text.borrowing)
        if self.solution.altered:  # the script would not give these results
            found = replace(found, script=None)
        lister = Lister(found, answers, layout.show_code, self.listed_files)

        def figure(name: str, panels: Any, alt: str = "", **options: Any) -> str:
            prefix = f"{text.borrowing.report}-" if text.borrowing else ""
            return self._figure(prefix, name, panels, alt, **options)

        def printed(*names: str) -> str:
            """What those functions printed, or else this part's."""
            for name in set(names or [text.name]) - self.solution.printed.keys():
                raise ValueError(f"no function called {name} has printed anything")
            output = "".join(self.solution.printed[n] for n in names or [text.name])
            return f"\n\n{fenced(output.rstrip().lstrip(chr(10)))}\n\n"

        def inherited(*pieces: str) -> str:
            if not text.inherited:
                raise ValueError(f"{text.name} is not taken from a built-in report")
            return self.section(text.inherited, *pieces)

        unknown = self.solution.own if text.needs_built_in_keys else []
        return {
            "answers": answers,
            "q": self.answers.get(text.name),
            "parts": [part for part in text.parts if part not in unknown],
            "language": "r" if found.r_pieces(answers) else "python",
            "listings": layout.show_code,
            "script": layout.script if layout.show_code else "",
            "by_section": found.script is not None,
            "code": lister.code,
            "figure": figure,
            "table": _table,
            "printed": printed,
            "inherited": inherited,
        }

    def _figure(
        self,
        prefix: str,
        name: str,
        panels: Any,
        alt: str,
        caller: Caption | None = None,
        caption: str = "",
        **layout: Any,
    ) -> str:
        _check_name("figure", name)
        size, suffix = "", "svg"
        if (key := _figure_key(panels)) in self.solution.figures:
            content: Drawing | Images = self.solution.figures[key]
            suffix = next(iter(self.solution.figures[key]))
        else:
            panels = [panels] if isinstance(panels, Panel) else list(panels)
            if not panels or not all(isinstance(panel, Panel) for panel in panels):
                raise ValueError(
                    "a figure takes a list of panels, or a Matplotlib figure that a "
                    "question returned"
                )
            content = Drawing(tuple(panels), **layout, place=calling_line())
            size = f" height={_TALLEST}in" if content.inches > _TALLEST else ""
        if self.figures.setdefault(prefix + name, content) != content:
            raise ValueError(f"the figure {name!r} needs a name of its own")
        caption = _one_line(caller() if caller else caption)
        alt = " ".join(str.__str__(alt or ("" if caption else name)).split())
        alt = re.sub(r"[\\{}]", "", alt.replace('"', "'"))
        attributes = f"#fig-{name}{size}" + (f' fig-alt="{alt}"' if alt else "")
        return f"\n![{caption}](figures/{prefix}{name}.{suffix}){{{attributes}}}\n\n"


def _figure_key(value: Any) -> Any:
    """Of a stored figure, or of the one that a grid of axes belongs to."""
    while isinstance(value, list) and value:
        value = value[0]
    return value.get("figure") if isinstance(value, dict) else None


def _table(
    name: str,
    table: Any,
    caption: str = "",
    decimals: tables.Decimals = None,
    header: Sequence[str] | None = None,
    caller: Caption | None = None,
    formulas: bool = False,
) -> str:
    _check_name("table", name)
    caption = _one_line(caller() if caller else caption) or name.capitalize()
    cells = tables.as_markdown(table, decimals, header, formulas)
    return f"\n{cells}\n\n: {caption} {{#tbl-{name}}}\n\n"


def _check_name(kind: str, name: object) -> None:
    if not isinstance(name, str) or not re.fullmatch(r"[a-z0-9_-]+", name):
        raise ValueError(
            f'a {kind} starts with its name, in a-z, 0-9 and -, like "cost"'
        )


def _one_line(text: str) -> str:
    if inner := re.search(r"\{\{ *((?:q|answers)\.[\w.]+)", str(text)):
        spots.warn(
            f"{inner[1]} is within a string, and is printed as it stands. Join it on, "
            f'like "At " ~ {inner[1]}.'
        )
    return " ".join(str(text).split())


def _escaped(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _escaped(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_escaped, value))
    return escape(value) if isinstance(value, str) else value


def _with_literal_reasons(answers: Any) -> Any:
    """A reason can quote the data's name."""
    if not isinstance(answers, dict):
        return answers
    return {
        key: literal(item) if key == "not_applicable" else _with_literal_reasons(item)
        for key, item in answers.items()
    }
