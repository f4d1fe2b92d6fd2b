"""Fill a plan's templates with the results: a document's text, and what it needs."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any

from analysis._types import Answer
from report.documents import borrowing, listings, tables
from report.documents.figures import Drawing, Images
from report.documents.marks import Panel
from report.documents.plan import Part, Plan
from report.documents.sandbox import Sandbox, calling_line
from report.documents.text import escape, literal

Caption = Callable[[], str]


@dataclass(frozen=True)
class Draft:
    plan: Plan
    text: str
    figures: dict[str, Drawing | Images]
    attachments: dict[str, str]
    own_templates: list[Path]


def write_draft(
    results: Answer,
    plan: Plan,
    own_figures: Mapping[str, Images],
    comparison: Answer | None,
) -> Draft:
    answers = _with_literal_reasons(results["answers"])
    answers |= {part: literal(answers[part]) for part in plan.own_answers}
    writer = _Writer(plan, Sandbox(plan), answers, own_figures)
    writer.jinja.globals |= {
        "report": plan.name,
        "data": _escaped(results["data"]),
        "answers": answers,
        "piece": borrowing.piece,
    }
    abstract, introduction = (
        writer.part(part) if part else "" for part in (plan.abstract, plan.introduction)
    )
    sections, introduced = [introduction], set()
    for part in plan.parts:
        if part.is_borrowed and part.source not in introduced:
            introduced.add(part.source)
            sections += [writer.setting(part.source)]
        sections.append(writer.part(part))
    text = writer.jinja.render(
        "_shared/report.qmd.j2",
        plan=plan,
        front=_escaped(plan.front),
        summary=abstract,
        sections=sections,
        cites=bool(_CITATION.search(_without_code("\n".join([abstract, *sections])))),
        comparison=comparison,
        version=version("mortality-report"),
    )
    attachments = {
        Path(name).stem: writer.jinja.render(name) for name in plan.attachments
    }
    figures = {n: f for n, f in writer.figures.items() if f"(figures/{n}.svg)" in text}
    return Draft(plan, _tidied(text), figures, attachments, writer.jinja.own_templates)


def compile_ahead(plan: Plan) -> None:
    """Something to do while the results are computed. Any error shows later."""
    jinja = Sandbox(plan)
    for part in plan.parts:
        with suppress(Exception):
            jinja.get_template(part.template)


_CITATION = re.compile(r"(?<![\w\\/])@(?!(eq|fig|tbl|sec)-)[\w{]")
_CODE = re.compile(r"(?ms)(^(```+).*?^\2$)")


def _without_code(text: str) -> str:
    return re.sub(r"`[^`\n]*`", "", _CODE.sub("", text))


def _tidied(text: str) -> str:
    """Without runs of empty lines, except in listings."""
    return re.sub(f"{_CODE.pattern}|\n{{3,}}", lambda match: match[1] or "\n\n", text)


@dataclass
class _Writer:
    plan: Plan
    jinja: Sandbox
    answers: Answer
    own_figures: Mapping[str, Images]
    figures: dict[str, Drawing | Images] = field(default_factory=dict)

    def part(self, part: Part) -> str:
        if part.template == part.built_in_template:
            return borrowing.pieces(self._as_at_home(part))
        names = [each.name for each in self.plan.parts]
        text = self.jinja.render(
            part.template,
            **self._helpers(part, part.listings, ""),
            parts=names,
            inherited=lambda *pieces: self._inherited(part, pieces),
        )
        return borrowing.pieces(text)

    def setting(self, source: str) -> str:
        """The model and notation that a report's questions refer to."""
        part, title = self.plan.settings[source]
        if source == (self.plan.introduction and self.plan.introduction.source):
            return ""
        return f"# The setting: {title}\n\n{self.part(part)}"

    def _inherited(self, part: Part, pieces: Sequence[str]) -> str:
        if not part.source:
            raise ValueError(f"{part.name} is not taken from a built-in report")
        return borrowing.pieces(self._as_at_home(part), *pieces)

    def _as_at_home(self, part: Part) -> str:
        """A built-in template, with the names that its own report would give it."""
        plan, names = self.plan, borrowing.new_names(self.plan, part.source)
        if not part.is_borrowed:
            # A part that the user answers anew need not have the keys that it had.
            kept = [
                old
                for old, new in names.items()
                if old == new and new not in plan.own_answers
            ]
            return self.jinja.render(
                part.built_in_template,
                **self._helpers(part, part.built_in_listings, ""),
                parts=kept,
            )
        text = self.jinja.render(
            part.built_in_template,
            **self._helpers(part, part.built_in_listings, f"{part.source}-"),
            parts=list(names),
            answers=borrowing.answers_at_home(self.answers, plan, part),
        )
        return borrowing.renumbered(text, plan, part)

    def _helpers(
        self, part: Part, found: listings.Listings, prefix: str
    ) -> dict[str, Any]:
        in_r = found.r_section() is not None
        listed: set[str | None] = set()

        def code(*names: str, r: str | None = None) -> str:
            """One section of R stands for all the Python functions of a part."""
            if not self.plan.show_code or (in_r and r in listed):
                return ""
            if in_r and (section := found.r_section(r)):
                listed.add(r)
                return listings.as_markdown(section, "r", "R code")
            if not names:
                return ""
            sources = dict.fromkeys(map(found.function, names))
            bare = ", ".join(name.rpartition(":")[2] for name in names)
            return listings.as_markdown(
                "\n\n\n".join(sources), "python", f"Code: {bare}"
            )

        def figure(name: str, panels: Any, alt: str = "", **options: Any) -> str:
            return self._figure(prefix, name, panels, alt, **options)

        return {
            "q": self.answers.get(part.name),
            "language": "r" if in_r else "python",
            "code": code,
            "listings": self.plan.show_code,
            "script": self.plan.script if self.plan.show_code else "",
            "figure": figure,
            "table": _table,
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
        if isinstance(panels, dict) and panels.get("figure") in self.own_figures:
            content: Drawing | Images = self.own_figures[panels["figure"]]
        else:
            panels = [panels] if isinstance(panels, Panel) else list(panels)
            if not panels or not all(isinstance(panel, Panel) for panel in panels):
                raise ValueError(
                    "a figure takes a list of panels, or a Matplotlib figure that a "
                    "question returned"
                )
            content = Drawing(tuple(panels), **layout, place=calling_line())
        if self.figures.setdefault(prefix + name, content) != content:
            raise ValueError(f"the figure {name!r} needs a name of its own")
        caption = _one_line(caller() if caller else caption)
        alt = " ".join(str.__str__(alt or caption or name).split())
        alt = re.sub(r"[\\{}]", "", alt.replace('"', "'"))
        attributes = f'#fig-{name} fig-alt="{alt}"'
        return f"\n![{caption}](figures/{prefix}{name}.svg){{{attributes}}}\n\n"


def _table(
    name: str,
    table: Any,
    caption: str = "",
    decimals: tables.Decimals = None,
    header: Sequence[str] | None = None,
    caller: Caption | None = None,
) -> str:
    _check_name("table", name)
    caption = _one_line(caller() if caller else caption) or name.capitalize()
    cells = tables.as_markdown(table, decimals, header)
    return f"\n{cells}\n\n: {caption} {{#tbl-{name}}}\n\n"


def _check_name(kind: str, name: object) -> None:
    if not isinstance(name, str) or not re.fullmatch(r"[a-z0-9_-]+", name):
        raise ValueError(
            f'a {kind} starts with its name, in a-z, 0-9 and -, like "cost"'
        )


def _one_line(text: str) -> str:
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
