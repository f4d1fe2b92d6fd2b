"""Cut listings from source files, which are read and never run."""

import ast
import re
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from report.assignment.sections import sections, sections_for
from report.bundled import ANALYSIS, FORMER_NAMES, TEMPLATES
from report.files import read_again, suggestion
from report.keys import Answer

Section = tuple[Path, str]  # a script, and the part to look for


@dataclass(frozen=True)
class Listings:
    python: Sequence[Path]  # in the order in which to search them
    r: Sequence[Section] = ()  # a piece of an earlier one replaces that of a later one
    script: Section | None = None  # of a built-in report, in Python
    scripted: Sequence[Path] = ()  # the modules whose work that script does
    whole_package: bool = False  # go on to the rest of `analysis`
    # The user's files, where a name with this prefix replaces a built-in function.
    replacing: tuple[Sequence[Path], str] = ((), "")

    def r_pieces(self, answers: Answer) -> dict[str, str]:
        return {k: v for s in reversed(self.r) for k, v in _pieces(s, answers).items()}

    def python_pieces(self, answers: Answer) -> dict[str, str]:
        return _pieces(self.script, answers) if self.script else {}

    def is_in_script(self, name: str) -> bool:
        return self.function(name)[1] in self.scripted

    def function(self, name: str) -> tuple[str, Path]:
        """A function, a class, `Class.method` or `module:name`; and its file."""
        module, _, bare = name.rpartition(":")
        own, prefix = self.replacing
        for wanted, paths in (
            (prefix + bare, own),
            (bare, self._files(module)),
            (FORMER_NAMES.get(bare, bare), self._files(module)),
            (re.sub(r"^plot_(?=q\d\d$)", "", bare), self.scripted),
        ):
            for path in paths:
                text = read_again(path)
                if wanted.split(".")[0] not in text:
                    continue
                if ANALYSIS in path.parents:
                    text = without_annotations(text)
                if wanted in _definitions(text):
                    return _definitions(text)[wanted], path
        known = [n for path in self.python for n in _definitions(read_again(path))]
        raise ValueError(
            f"there is no function {name} to list.{suggestion(bare, known)}"
        )

    def _files(self, module: str) -> Iterator[Path]:
        if re.fullmatch(r"\w+(\.\w+)*", module):
            yield from filter(Path.is_file, [module_file(module)])
        yield from self.python
        if self.whole_package or module:
            yield from sorted(ANALYSIS.glob("[am]*/**/*.py"), reverse=True)


def _pieces(section: Section, answers: Answer) -> dict[str, str]:
    """A part's sections, such as q09 and q09-plot, by what follows the part's name."""
    path, part = section
    is_built_in = path.parent.parent == TEMPLATES
    found = {}
    for name, body in (
        sections_for(path, answers) if is_built_in else sections(path)
    ).items():
        if name == part or name.startswith(f"{part}-"):
            if is_built_in and path.suffix == ".R":  # the handout has no `answer`
                body = re.sub(r"(?s)\n[^\n]*\banswer\b.*", "", body)
            found[name.removeprefix(part).lstrip("-")] = body
    return found


def module_file(name: str) -> Path:
    return ANALYSIS / f"{name.replace('.', '/')}.py"


def defines(files: Sequence[Path], name: str) -> bool:
    return any(name in _definitions(read_again(path)) for path in files)


@lru_cache(maxsize=64)
def _definitions(text: str) -> dict[str, str]:
    lines, found = text.split("\n"), {}

    def collect(body: list[ast.stmt], prefix: str) -> None:
        for node in body:
            first = min(n.lineno for n in (node, *getattr(node, "decorator_list", [])))
            source = textwrap.dedent("\n".join(lines[first - 1 : node.end_lineno]))
            if isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Name):
                found[prefix + node.targets[0].id] = source
            if isinstance(node, ast.FunctionDef | ast.ClassDef):
                found[prefix + node.name] = source
            if isinstance(node, ast.ClassDef):
                collect(node.body, f"{node.name}.")

    with suppress(SyntaxError):
        collect(ast.parse(text).body, "")
    return found


@lru_cache(maxsize=64)
def without_annotations(text: str) -> str:
    """With each function's header on one line: types are no part of an answer."""
    lines = text.split("\n")
    functions = (n for n in ast.walk(ast.parse(text)) if isinstance(n, ast.FunctionDef))
    for node in sorted(functions, key=lambda node: -node.lineno):
        for argument in ast.walk(node.args):
            if isinstance(argument, ast.arg):
                argument.annotation = None
        last = node.returns.end_lineno if node.returns else None
        if last and lines[last - 1].endswith(":"):
            header = f"def {node.name}({ast.unparse(node.args)}):"
            lines[node.lineno - 1 : last] = [" " * node.col_offset + header]
    return "\n".join(lines)
