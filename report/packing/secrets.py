"""Collect the secrets around a piece of work, and remove them from code and results."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from report.keys import WITHHELD, flatten
from report.packing.recognising import (
    find_secrets_in_code,
    find_secrets_in_text,
    is_distinctive,
    is_secret,
    read_settings_entries,
)


@dataclass
class Secrets:
    """The known secret values, each with a description of where it was found."""

    origins: dict[str, str] = field(default_factory=dict)
    # The other values of a file of credentials, which are too common to search for.
    plain_values: set[str] = field(default_factory=set)

    def add_file(self, path: Path) -> None:
        """Remember every value of a file of credentials."""
        for name, value in read_settings_entries(path):
            if is_secret(name, value) or is_distinctive(value):
                self.origins.setdefault(value, f"{name or 'a value'} of {path.name}")
            elif value:
                self.plain_values.add(value)

    def add_environment(self) -> None:
        """Remember the secrets in the environment variables."""
        for name, value in os.environ.items():
            # To a shell, PWD is the current folder.
            if is_secret(name, value) and len(value) >= 8 and not name.endswith("PWD"):
                self.origins.setdefault(value, f"the environment variable {name}")

    def add_results(self, answers: Any) -> None:
        """Remember each text that is stored under a secret's name, at any depth."""
        for key, value in flatten(answers, lists=True):
            if isinstance(value, str):
                names = [name for name in key.split(".") if not name.isdecimal()]
                origin = f"the result {'.'.join(names)}"
                if any(is_secret(name, value) for name in names):
                    self.origins.setdefault(value, origin)
                for _, start, end in find_secrets_in_text(value):
                    self.origins.setdefault(value[start:end], origin)

    def list_origins_in(self, text: str) -> list[str]:
        """List the origins of the known secrets that a text contains."""
        found = (origin for value, origin in self.origins.items() if value in text)
        return list(dict.fromkeys(found))

    def remove_from_text(self, text: str) -> str:
        """Return a text with each known secret replaced by "[withheld]"."""
        for value in sorted(self.origins, key=len, reverse=True):
            text = text.replace(value, WITHHELD)
        return text

    def remove_from_code(self, code: str, file: str) -> str:
        """Replace each secret that is typed in the code of a file, and remember it."""
        found = find_secrets_in_code(
            code, is_shell=file.lower().endswith((".sh", ".bat"))
        )
        pieces, done = [], 0
        for name, start, end in sorted(found, key=lambda each: each[1]):
            self.origins.setdefault(code[start:end], f"{name} in {file}")
            if start >= done:  # it does not overlap the previous secret
                pieces += [code[done:start], WITHHELD]
            done = max(done, end)
        return "".join(pieces) + code[done:]

    def remove_from_results(self, value: Any, key: str, withheld: list[str]) -> Any:
        """Copy results without their secrets, and add those keys to `withheld`."""
        if isinstance(value, dict) and not any(map(self.list_origins_in, value)):
            return {
                name: self.remove_from_results(item, f"{key}.{name}", withheld)
                for name, item in value.items()
            }
        if isinstance(value, list):
            return [self.remove_from_results(item, key, withheld) for item in value]
        if isinstance(value, str):
            is_safe = (
                value.strip() not in self.plain_values
                and not self.list_origins_in(value)
            )
        else:
            is_safe = not isinstance(value, dict) and str(value) not in self.origins
        if is_safe:
            return value
        withheld.append(key.removeprefix("."))
        return WITHHELD
