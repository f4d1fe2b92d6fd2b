"""python tests/surface.py: list the public names, parameters, commands and flags."""

import dataclasses
import inspect
from pathlib import Path

import click

import analysis
from report.assignment.loading import load_assignments
from report.assignment.starting import plan_settings_files
from report.bundled import NAMES
from report.cli.main import cli
from report.writing.checks.faults import Faults
from report.writing.templates import filling
from report.writing.templates.sandbox import Sandbox


def describe(name, member):
    """Yield a name, and each of its parameters with its place and default."""
    yield name
    if inspect.isfunction(member) or name == "MortalityData":
        for position, p in enumerate(inspect.signature(member).parameters.values()):
            place = "keyword" if p.kind is p.KEYWORD_ONLY else position
            default = "" if p.default is p.empty else f" = {p.default!r}"
            yield f"{name}({place}: {p.name}{default})"


def library():
    for name in analysis.__all__:
        public = getattr(analysis, name)
        yield from describe(name, public)
        members = dict(vars(public))
        if dataclasses.is_dataclass(public):  # a field without a default is not there
            members = dict.fromkeys(public.__dataclass_fields__) | members
        for attribute, member in members.items():
            if not attribute.startswith("_"):
                yield from describe(f"{name}.{attribute}", member)


def commands():
    for name, command in {"": cli, **cli.commands}.items():
        for parameter in command.params:
            for flag in *parameter.opts, *parameter.secondary_opts:
                line = " ".join(filter(None, ["mortality-report", name, flag]))
                yield line
                if isinstance(parameter.type, click.Choice):
                    yield from (f"{line} {value}" for value in parameter.type.choices)
    # `init` takes any work's name, so click does not list these as choices.
    for name in NAMES:
        if Path("templates", name, "abstract.qmd.j2") in plan_settings_files(
            [name], True
        ):
            yield f"mortality-report init names {name}"


def template_names():
    """Yield the functions, filters and tests that are ours and not Jinja's own."""
    (assignment,) = load_assignments(["makeham"])
    ours = Sandbox(assignment, {"answers": {}}, set(), Faults())
    jinja = Sandbox.__base__()
    yield from (f"template: {name}" for name in filling._HELPERS)
    yield from (f"template: {name}" for name in ours.globals.keys() - jinja.globals)
    filters = ours.filters.keys() - jinja.filters - {"enter", "leave"}
    yield from (f"template: | {name}" for name in filters)
    yield from (f"template: is {name}" for name in ours.tests.keys() - jinja.tests)


def surface():
    return {*library(), *commands(), *template_names()}


if __name__ == "__main__":
    print("\n".join(sorted(surface())))
