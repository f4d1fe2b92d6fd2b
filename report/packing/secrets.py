"""Recognise passwords, tokens and keys, and the files that hold them."""

import json
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from report.keys import WITHHELD, flatten

_SECRET_NAME = re.compile(
    r"(?i)(passw(or)?d|passphrase|pwd|[_-]pass|secret|token|authori[sz]ation|credentials?"
    r"|(api|app|access|auth|secret|private)[_ -]?key([_ -]?id)?)$"
)
_SECRET_FILE = re.compile(
    r"(?i)\.env(\..+)?|.*\.(env|pem|p12|pfx|ppk)|id_(rsa|dsa|ecdsa|ed25519)"
    r"|[._](netrc|pgpass|pypirc|npmrc|renviron|git-credentials)|kaggle\.json"
    r"|(.*[^a-z])?(credentials?|creds|secrets?|token|passwords?|service.?account"
    r"|(api|access|private).?keys?)([^a-z].*)?"
)
# Only files of these kinds can be credentials; a picture of a token is none.
_OF_SETTINGS = (
    "",
    ".cfg",
    ".conf",
    ".ini",
    ".json",
    ".key",
    ".toml",
    ".txt",
    ".yaml",
    ".yml",
)
_OF_DOCUMENTS = (
    ".ipynb",
    ".qmd",
    ".j2",
    ".bib",
    ".png",
    ".jpg",
    ".jpeg",
    ".svg",
    ".pdf",
)
_FILE_NAME = re.compile(r"(?i).*\.(json|txt|env|toml|ya?ml|ini|cfg|csv|pem|key)")
_ENTRY = re.compile(
    r"""(?m)^[ \t]*(?:export )?["']?([\w. -]{1,80}?)["']?[ \t]*(?:=|:(?!//)|<-)(.*)"""
)
_LITERAL = re.compile(
    r"""(?<![\w-])(?P<name>[\w-]{1,80})["'\]]{0,2}[ \t]*(?:=|:|<-)[ \t]*[rb]?"""
    r"""(?P<mark>["'])(?P<value>[^"'\n{}]{4,4000})(?P=mark)"""
)
_IN_ADDRESS = re.compile(r"(?P<name>://)[^\s/:@{}]{1,200}:(?P<value>[^\s/@{}]{4,200})@")
_LARGEST_FILE = 100_000  # bytes; a larger one holds data


def is_secret(name: str, value: Any) -> bool:
    """Tell whether a value is a secret, by the name that it is stored under.

    >>> is_secret("db_password", "tiger"), is_secret("token", "annuity")
    (True, False)
    """
    if not (isinstance(value, str) and _SECRET_NAME.search(name.strip())):
        return False
    if len(value) < 4 or value != value.strip() or _FILE_NAME.fullmatch(value):
        return False
    # A token may also be a word of a text.
    return not name.lower().endswith("token") or _looks_random(value)


def _looks_random(text: str) -> bool:
    is_number = re.fullmatch(r"[-+\d.,:/eE]+", text)
    is_words = re.fullmatch(r"[^\W\d_]{1,19}( [^\W\d_]+)*", text)
    return len(text) >= 8 and not is_number and not is_words


def looks_like_credentials(path: Path) -> bool:
    """Tell by a file's name, or by an entry such as `password = ...` in it."""
    if path.suffix.lower() in _OF_DOCUMENTS or not (text := _read_small(path)):
        return False
    if _SECRET_FILE.fullmatch(path.name) or "PRIVATE KEY-----" in text:
        return True
    is_of_settings = path.suffix.lower() in _OF_SETTINGS
    return is_of_settings and any(is_secret(*entry) for entry in _entries(text))


def _read_small(path: Path) -> str:
    with suppress(OSError):
        if path.is_file() and path.stat().st_size <= _LARGEST_FILE:
            content = path.read_bytes()
            is_wide = content.startswith((b"\xff\xfe", b"\xfe\xff"))
            return content.decode("utf-16" if is_wide else "utf-8-sig", "replace")
    return ""


def _entries(text: str) -> Iterator[tuple[str, str]]:
    """Yield the names and values in a file of settings, of any usual format."""
    with suppress(ValueError, RecursionError):
        for key, value in flatten(json.loads(text), lists=True):
            yield key.rpartition(".")[2], str(value)
        return
    for line in text.splitlines():
        if entry := _ENTRY.match(line):
            value = re.sub(r"\s+#.*", "", entry[2]).strip()
            yield entry[1], value.strip("\"'")
        elif not line.lstrip().startswith(("#", "[")):
            words = re.split(r"[\s,;]+", line.strip())
            # As in "login ann password tiger". In prose, that is no entry.
            is_netrc = "login" in words or len(words) == 2
            names = ["", *words] if is_netrc else [""] * len(words)
            yield from zip(names, words, strict=False)


@dataclass
class Secrets:
    """The secrets that are known, each with words that say where it comes from."""

    origins: dict[str, str] = field(default_factory=dict)
    # The other values of a file of credentials, which are too common to search for.
    plain_values: set[str] = field(default_factory=set)

    def add_file(self, path: Path) -> None:
        for name, value in _entries(_read_small(path)):
            if is_secret(name, value) or _looks_random(value):
                self.origins.setdefault(value, f"{name or 'a value'} of {path.name}")
            elif value:
                self.plain_values.add(value)

    def add_environment(self) -> None:
        for name, value in os.environ.items():
            if is_secret(name, value) and len(value) >= 8 and not name.endswith("PWD"):
                self.origins.setdefault(value, f"the environment variable {name}")

    def found_in(self, text: str) -> list[str]:
        """Name the origins of the secrets that a text contains."""
        return [origin for value, origin in self.origins.items() if value in text]

    def remove_from_text(self, text: str) -> str:
        for value in sorted(self.origins, key=len, reverse=True):
            text = text.replace(value, WITHHELD)
        return text

    def remove_from_code(self, code: str, place: str) -> str:
        """Replace each secret that is typed in the code, and remember it."""

        def withhold(found: re.Match[str]) -> str:
            name, value = found["name"], found["value"]
            if name != "://" and not is_secret(name, value):
                return found[0]
            name = "the password of an address" if name == "://" else name
            self.origins.setdefault(value, f"{name} in {place}")
            start, end = (at - found.start() for at in found.span("value"))
            return found[0][:start] + WITHHELD + found[0][end:]

        return _IN_ADDRESS.sub(withhold, _LITERAL.sub(withhold, code))

    def add_results(self, answers: Any) -> None:
        """Remember each text that is stored under a secret's name, at any depth."""
        for key, value in flatten(answers, lists=True):
            if isinstance(value, str):
                if any(is_secret(name, value) for name in key.split(".")):
                    self.origins.setdefault(value, f"the result {key}")
                for found in _IN_ADDRESS.finditer(value):
                    self.origins.setdefault(found["value"], f"the password in {key}")

    def remove_from_results(self, value: Any, key: str, withheld: list[str]) -> Any:
        """Copy results without their secrets, and add those keys to `withheld`."""
        if isinstance(value, dict) and not any(map(self.found_in, value)):
            return {
                name: self.remove_from_results(item, f"{key}.{name}", withheld)
                for name, item in value.items()
            }
        if isinstance(value, list):
            return [self.remove_from_results(item, key, withheld) for item in value]
        if isinstance(value, str):
            is_safe = value.strip() not in self.plain_values and not self.found_in(
                value
            )
        else:
            is_safe = not isinstance(value, dict) and str(value) not in self.origins
        if is_safe:
            return value
        withheld.append(key.removeprefix("."))
        return WITHHELD
