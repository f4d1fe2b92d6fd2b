"""Parse a text with pandoc, for the checks that come before any engine."""

import json
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from report.engines.programs import parse_markdown


class Tree:
    """The elements of a document as pandoc parses it, grouped by kind."""

    def __init__(self, text: str) -> None:
        document = json.loads(parse_markdown(text).stdout)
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
