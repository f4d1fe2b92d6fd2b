"""A text as pandoc reads it, for the checks that come before any engine."""

import json
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from report.engines.programs import parsed


class Tree:
    def __init__(self, text: str) -> None:
        document = json.loads(parsed(text).stdout)
        self.settings: dict[str, Any] = document["meta"]
        self._contents: dict[str, list[Any]] = defaultdict(list)
        for kind, content in self.elements_of(document):
            self._contents[kind].append(content)

    def all(self, *kinds: str) -> list[Any]:
        return [content for kind in kinds for content in self._contents[kind]]

    @staticmethod
    def elements_of(tree: Any) -> Iterator[tuple[str, Any]]:
        """Each one's kind and content. Attributes count as an element of their own."""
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
