"""Extract code listings from source files, which are read and never run."""

import ast
import re
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from report.assignment.sections import fill_sections, read_sections
from report.bundled import ANALYSIS, FORMER_NAMES, TEMPLATES
from report.files import read_text_quietly, suggest_similar
from report.keys import Answer

Section = tuple[Path, str]  # a script, and the part to look for


@dataclass(frozen=True)
class Listings:
    """The source files in which a text's code listings are looked up."""

    python: Sequence[Path]  # in the order in which to search them
    r: Sequence[Section] = ()  # a piece of an earlier one replaces that of a later one
    script: Section | None = None  # of a built-in report, in Python
    scripted: Sequence[Path] = ()  # the modules whose work that script does
    whole_package: bool = False  # go on to the rest of `analysis`
    # The user's files, where a name with this prefix replaces a built-in function.
    replacing: tuple[Sequence[Path], str] = ((), "")

    def read_r_pieces(self, answers: Answer) -> dict[str, str]:
        """Return the part's sections of the R scripts, by the suffix of their name."""
        return {
            k: v
            for s in reversed(self.r)
            for k, v in _read_part_sections(s, answers).items()
        }

    def read_python_pieces(self, answers: Answer) -> dict[str, str]:
        """Return the part's sections of the Python script, by their name's suffix."""
        return _read_part_sections(self.script, answers) if self.script else {}

    def is_in_script(self, name: str) -> bool:
        """Return whether the report's script does the work of this function."""
        return self.find_definition(name)[1] in self.scripted

    def find_definition(self, name: str) -> tuple[str, Path]:
        """Return the source code of a definition, and the file that contains it.

        `name` is a function, a class, `Class.method` or `module:name`.
        """
        module, _, bare = name.rpartition(":")
        own, prefix = self.replacing
        for wanted, paths in (
            (prefix + bare, own),
            (bare, self._list_files_to_search(module)),
            (FORMER_NAMES.get(bare, bare), self._list_files_to_search(module)),
            (re.sub(r"^plot_(?=q\d\d$)", "", bare), self.scripted),
        ):
            for path in paths:
                text = read_text_quietly(path)
                if wanted.split(".")[0] not in text:
                    continue
                if ANALYSIS in path.parents:
                    text = remove_annotations(text)
                if wanted in _extract_definitions(text):
                    return _extract_definitions(text)[wanted], path
        known = [
            n
            for path in self.python
            for n in _extract_definitions(read_text_quietly(path))
        ]
        raise ValueError(
            f"there is no function {name} to list.{suggest_similar(bare, known)}"
        )

    def _list_files_to_search(self, module: str) -> Iterator[Path]:
        """Yield the Python files to search for a definition, in order."""
        if re.fullmatch(r"\w+(\.\w+)*", module):
            yield from filter(Path.is_file, [get_module_file(module)])
        yield from self.python
        if self.whole_package or module:
            yield from sorted(ANALYSIS.glob("[am]*/**/*.py"), reverse=True)


def _read_part_sections(section: Section, answers: Answer) -> dict[str, str]:
    """Return a part's sections of a script, by what follows the part's name.

    For example, the sections q09 and q09-plot get the keys "" and "plot".
    """
    path, part = section
    is_built_in = path.parent.parent == TEMPLATES
    found = {}
    for name, body in (
        fill_sections(path, answers) if is_built_in else read_sections(path)
    ).items():
        if name == part or name.startswith(f"{part}-"):
            if is_built_in and path.suffix == ".R":  # the handout has no `answer`
                body = re.sub(r"(?s)\n[^\n]*\banswer\b.*", "", body)
            found[name.removeprefix(part).lstrip("-")] = body
    return found


def get_module_file(name: str) -> Path:
    """Return the path of a module of `analysis`, given its dotted name."""
    return ANALYSIS / f"{name.replace('.', '/')}.py"


def has_definition(files: Sequence[Path], name: str) -> bool:
    """Return whether any of the Python files defines this name."""
    return any(name in _extract_definitions(read_text_quietly(path)) for path in files)


@lru_cache(maxsize=64)
def _extract_definitions(text: str) -> dict[str, str]:
    """Return the source of each function, class, method and variable, by name."""
    lines, found = text.split("\n"), {}

    def add_definitions(body: list[ast.stmt], prefix: str) -> None:
        """Add the definitions among these statements to `found`."""
        for node in body:
            first = min(n.lineno for n in (node, *getattr(node, "decorator_list", [])))
            source = textwrap.dedent("\n".join(lines[first - 1 : node.end_lineno]))
            if isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Name):
                found[prefix + node.targets[0].id] = source
            if isinstance(node, ast.FunctionDef | ast.ClassDef):
                found[prefix + node.name] = source
            if isinstance(node, ast.ClassDef):
                add_definitions(node.body, f"{node.name}.")

    with suppress(SyntaxError):
        add_definitions(ast.parse(text).body, "")
    return found


@lru_cache(maxsize=64)
def remove_annotations(text: str) -> str:
    """Remove type annotations from function headers, and put each on one line.

    Types are not part of an answer, so a listing does not show them.
    """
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
