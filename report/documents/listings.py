"""Cut listings from source files, which are read and never run."""

import ast
import re
import secrets
import textwrap
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from report.bundled import ANALYSIS, FORMER_NAMES
from report.files import read_text, suggestion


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

    def function(self, name: str) -> str:
        """The source of a function, a class, `Class.method` or `module:name`."""
        module, _, bare = name.rpartition(":")
        own, prefix = self.replacing
        for wanted, paths in (
            (prefix + bare, own),
            (bare, self._files(module)),
            (FORMER_NAMES.get(bare, bare), self._files(module)),
        ):
            for path in paths:
                is_ours = ANALYSIS in path.parents
                text = _our_text(path) if is_ours else read_text(path)
                if wanted.split(".")[0] not in text:
                    continue
                if is_ours:
                    text = without_annotations(text)
                if wanted in _definitions(text):
                    return _definitions(text)[wanted]
        known = [n for path in self.python for n in _definitions(read_text(path))]
        raise ValueError(
            f"there is no function {name} to list.{suggestion(bare, known)}"
        )

    def _files(self, module: str) -> Iterator[Path]:
        if re.fullmatch(r"\w+(\.\w+)*", module):
            yield from ANALYSIS.glob(module.replace(".", "/") + ".py")
        yield from self.python
        if self.whole_package or module:
            yield from sorted(ANALYSIS.glob("[am]*/**/*.py"), reverse=True)


_our_text = lru_cache(maxsize=128)(read_text)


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


def as_markdown(source: str, language: str, summary: str) -> str:
    """A listing that the HTML folds away."""
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", source))])
    # Braces double only in a shortcode or a nested literal, and there a space is free.
    source = source.replace("{{<", "{ {<")
    return (
        f"\n```{{=html}}\n<details><summary>{summary}</summary>\n```\n\n"
        f"{fence}{language}\n{source}\n{fence}\n\n```{{=html}}\n</details>\n```\n"
    )


_IN_MARKDOWN = re.compile(r"(?s)```\{=html\}\n<details><summary>.*?</details>\n```\n")
_IN_HTML = re.compile(r"(?s)<details><summary>.*?</details>")


class Highlighted:
    """Listings as HTML, kept between previews: they cost pandoc a fifth of its time."""

    def __init__(self) -> None:
        self._html: dict[str, str] = {}
        self._mark = secrets.token_hex(8)

    def convert(self, text: str, to_html: Callable[[str], str]) -> str:
        listings = _IN_MARKDOWN.findall(text)
        # The first stays, or pandoc would leave out the colours' styles.
        known = [each for each in listings[1:] if each in self._html]
        for number, listing in enumerate(known):
            text = text.replace(listing, f"{self._mark}x{number}\n")
        page = re.sub(
            rf"<p>{self._mark}x(\d+)</p>",
            lambda mark: self._html[known[int(mark[1])]],
            to_html(text),
        )
        found = _IN_HTML.findall(page)
        is_whole = len(found) == len(listings) and self._mark not in page
        self._html = dict(zip(listings, found, strict=True)) if is_whole else {}
        return page
