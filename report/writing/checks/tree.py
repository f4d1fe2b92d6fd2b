"""Parse a text with pandoc, for the checks that come before any engine."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from analysis import InputError
from report.engines.programs import parse_markdown
from report.writing.checks.faults import Faults

_ADVICE = (
    "The usual cause is many symbols or tags, such as * or <div>, that are opened and "
    "not closed. Close them, or put them between backticks."
)


class Tree:
    """The elements of a document as pandoc parses it, grouped by kind."""

    def __init__(self, text: str, faults: Faults) -> None:
        """`faults` gives the place for the error, if the text cannot be parsed."""
        if not (parsed := parse_markdown(text)):
            start = _find_slow_paragraph(text).strip()[:30]
            place = faults.find_place(start, start)
            raise InputError(f"{place}: this text takes too long to parse. {_ADVICE}")
        for number in re.findall(r"Div at line (\d+) ", parsed.stderr):
            line = text.split("\n")[int(number) - 1]
            place = faults.find_place(line, line)
            faults.fail(place, "this block is never closed. End it with ::: or </div>.")
        try:
            document = json.loads(parsed.stdout)
        except RecursionError:
            place = faults.find_place("<div")
            raise InputError(
                f"{place}: the text is nested too deeply. {_ADVICE}"
            ) from None
        self.settings: dict[str, Any] = document["meta"]
        self._contents: dict[str, list[Any]] = defaultdict(list)
        for kind, content in self.walk(document):
            self._contents[kind].append(content)

    def find_all(self, *kinds: str) -> list[Any]:
        """Return the contents of all the elements of these kinds, such as "Image"."""
        return [content for kind in kinds for content in self._contents[kind]]

    @staticmethod
    def walk(tree: Any) -> Iterator[tuple[str, Any]]:
        """Yield the kind and content of every element in pandoc's JSON.

        An element's attributes count as an element of the kind "Attr".
        """
        waiting = [tree]
        while waiting:
            item = waiting.pop()
            if isinstance(item, dict):
                if isinstance(item.get("t"), str):
                    yield item["t"], item.get("c")
                    if item["t"] in ("Str", "Space"):  # most are, and they hold no more
                        continue
                waiting += item.values()
            elif isinstance(item, list):
                if len(item) == 3 and list(map(type, item)) == [str, list, list]:
                    yield "Attr", item
                waiting += reversed(item)


def _find_slow_paragraph(text: str) -> str:
    """Find the paragraphs that pandoc cannot parse in time, by halving the text."""
    paragraphs = text.split("\n\n")
    while half := len(paragraphs) // 2:
        halves = paragraphs[:half], paragraphs[half:]
        slow = (h for h in halves if not parse_markdown("\n\n".join(h), patience=1))
        if not (paragraphs := next(slow, [])):
            return halves[1][0]  # the cause lies in both halves
    return paragraphs[0]
