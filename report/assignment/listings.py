"""Cut listings from source files, which are read and never run."""

import ast
import re
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from report.bundled import ANALYSIS, FORMER_NAMES
from report.files import read_again, read_text, suggestion


@dataclass(frozen=True)
class Listings:
    python: Sequence[Path]  # in the order in which to search them
    r: Sequence[tuple[Path, str]] = ()  # scripts, each with the part to look for
    whole_package: bool = False  # go on to the rest of `analysis`
    # The user's files, where a name with this prefix replaces a built-in function.
    replacing: tuple[Sequence[Path], str] = ((), "")

    def r_section(self, piece: str | None = None) -> str | None:
        """A part's sections, such as q09 and q09-plot; or only one piece of them.

        A section in an earlier script replaces the same one in a later script.
        """
        pieces = {
            name.removeprefix(part).lstrip("-"): body
            for path, part in reversed(self.r)
            for name, body in r_sections(read_text(path)).items()
            if name == part or name.startswith(f"{part}-")
        }
        return pieces.get(piece) if piece else "\n\n".join(pieces.values()) or None

    def function(self, name: str) -> tuple[str, Path]:
        """A function, a class, `Class.method` or `module:name`; and its file."""
        module, _, bare = name.rpartition(":")
        own, prefix = self.replacing
        for wanted, paths in (
            (prefix + bare, own),
            (bare, self._files(module)),
            (FORMER_NAMES.get(bare, bare), self._files(module)),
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


def r_sections(text: str) -> dict[str, str]:
    """An R script's sections, each from a line like `## ---- q01 ----` to the next."""
    _, *pieces = re.split(r"(?m)^## ---- *([\w-]*\w)[ -]*\n", text)
    return {
        name: body.strip("\n")
        for name, body in zip(pieces[::2], pieces[1::2], strict=True)
    }
