"""Recognise passwords, tokens and keys, in code and in the files that hold them."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from report.keys import flatten

# Any text under such a name is a secret.
_SECRET_NAME = re.compile(
    r"(?i)(passw(or)?d|passphrase|pwd|secret"
    r"|(api|app|access|auth|secret|private)[_ .-]?(key|token)([_ -]?id)?)$"
)
# These names have other meanings too, as in "prior authorization" or "sort key".
_DOUBTFUL_NAME = re.compile(
    r"(?i)(token|authori[sz]ation|credentials?|[_-](key|pass))$"
)
_SECRET_FILE = re.compile(
    r"(?i)\.env(\..+)?|.*\.(env|pem|p12|pfx|ppk)|id_(rsa|dsa|ecdsa|ed25519)"
    r"|[._](netrc|pgpass|pypirc|npmrc|renviron|git-credentials)|kaggle\.json"
    r"|(.*[^a-z])?(credentials?|creds|secrets?|token|passwords?|service.?account"
    r"|(api|access|private).?keys?)([^a-z].*)?|(.*[^a-z])?(pwd?|login)(\.txt)?"
)
_SETTINGS = ["", *".cfg .conf .ini .json .key .toml .txt .yaml .yml".split()]
_DOCUMENTS = ".ipynb .qmd .rmd .j2 .bib .png .jpg .jpeg .svg .pdf".split()
_FILE_NAME = re.compile(r"(?i).*\.(json|txt|env|toml|ya?ml|ini|cfg|csv|pem|key)")
_LARGEST_FILE = 100_000  # bytes; a larger one holds data

_ENTRY = re.compile(
    r"""^[ \t]*(?:export )?["']?([\w. -]{1,80}?)["']?[ \t]*(?:=|:(?!//)|<-)(.*)"""
)
# In R, a name may have a dot, as api.key has.
_NAME = r"(?<![\w-])(?P<name>(?:(?:api|access|secret)\.)?[\w-]{1,80})"
_QUOTED = r"""[rb]?(?P<mark>["'])(?P<value>[^"'\n{}]{4,4000})(?P=mark)"""
# The ways to type a secret in code.
_TYPED = [
    # password = "...", "password": "...", password: str = "...", password <- "..."
    re.compile(
        rf"""{_NAME}["'\]]{{0,2}}[ \t]*(?:(?:: *str *)?=|:|<-)[ \t]*{_QUOTED}"""
    ),
    # os.getenv("API_KEY", "...")
    re.compile(rf"""(?:getenv|environ\.\w+)\(["']{_NAME}["'], *{_QUOTED}"""),
    # auth=("someone", "...")
    re.compile(rf"""\bauth *= *\([^(),\n]{{1,200}}, *{_QUOTED}"""),
]
# The ways to write one within a text, or on a line for the shell.
_EMBEDDED = [
    # ?api_key=..., PWD=...; and export TOKEN=...
    re.compile(rf"""{_NAME}=(?P<value>[^\s"'`$%&;,(){{}}<>\[\]\\]{{4,4000}})"""),
    # https://someone:...@host
    re.compile(r"://[^\s/:@{}]{1,200}:(?P<value>[^\s/@{}$]{4,200})@"),
]
_TEXT_OR_COMMAND = re.compile(r"""(?m)^[ \t]*(?:[!%]|export ).*|"[^"\n]*"|'[^'\n]*'""")

Found = tuple[str, int, int]  # a secret's name, and where its value starts and ends


def is_secret(name: str, value: Any) -> bool:
    """Return whether a value is a secret, by the name that it is stored under.

    >>> is_secret("db_password", "tiger"), is_secret("token", "annuity")
    (True, False)
    """
    if not isinstance(value, str) or len(value) < 4 or value != value.strip():
        return False
    if _SECRET_NAME.search(name.strip()):
        return not _FILE_NAME.fullmatch(value)
    if _DOUBTFUL_NAME.search(name.strip()):
        return value.startswith(("Bearer ", "Basic ")) or _looks_generated(value)
    return False


def _looks_generated(text: str) -> bool:
    """Return whether a text looks like a machine-made key, and not like words."""
    is_mixed = any(c.isdigit() for c in text) and any(c.isalpha() for c in text)
    is_long = len(text) >= (12 if is_mixed else 20)
    return is_long and " " not in text and not _FILE_NAME.fullmatch(text)


def is_distinctive(text: str) -> bool:
    """Return whether a text is so unusual that it will not turn up by chance."""
    is_number = re.fullmatch(r"[-+\d.,:/eE]+", text)
    is_words = re.fullmatch(r"[^\W\d_]{1,19}( [^\W\d_]+)*", text)
    return len(text) >= 8 and not is_number and not is_words


def find_secrets_in_code(code: str, is_shell: bool = False) -> Iterator[Found]:
    """Find the secrets that are typed in code."""
    yield from _match_secret_patterns(_TYPED, code, 0, len(code))
    spans = (found.span() for found in _TEXT_OR_COMMAND.finditer(code))
    for start, end in [(0, len(code))] if is_shell else spans:
        yield from _match_secret_patterns(_EMBEDDED, code, start, end)


def find_secrets_in_text(text: str) -> Iterator[Found]:
    """Find the secrets within a text, such as a web address."""
    return _match_secret_patterns(_EMBEDDED, text, 0, len(text))


def _match_secret_patterns(
    patterns: list[re.Pattern[str]], text: str, start: int, end: int
) -> Iterator[Found]:
    """Yield the name and span of each secret that the patterns find in a range."""
    for pattern in patterns:
        for found in pattern.finditer(text, start, end):
            name = found.groupdict().get("name", "a password")
            if is_secret(name, found["value"]):
                yield name, *found.span("value")


def looks_like_credentials(path: Path) -> bool:
    """Return whether a file seems to hold credentials, by its name or its content."""
    if path.suffix.lower() in _DOCUMENTS or not (text := _read_small_file(path)):
        return False
    if _SECRET_FILE.fullmatch(path.name) or "PRIVATE KEY-----" in text:
        return True
    has_settings = path.suffix.lower() in _SETTINGS
    return has_settings and any(
        is_secret(*entry) for entry in read_settings_entries(path)
    )


def _read_small_file(path: Path) -> str:
    """Return a file's text, or "" if it is large or cannot be read."""
    with suppress(OSError):
        if path.is_file() and path.stat().st_size <= _LARGEST_FILE:
            content = path.read_bytes()
            is_wide = content.startswith((b"\xff\xfe", b"\xfe\xff"))
            return content.decode("utf-16" if is_wide else "utf-8-sig", "replace")
    return ""


def read_settings_entries(path: Path) -> Iterator[tuple[str, str]]:
    """Yield the names and values in a file of settings, of any usual format."""
    text = _read_small_file(path)
    with suppress(ValueError, RecursionError):
        for key, value in flatten(json.loads(text), lists=True):
            yield key.rpartition(".")[2], str(value)
        return
    for line in text.splitlines():
        if entry := _ENTRY.match(line):
            value = re.sub(r"\s#.*", "", entry[2]).strip()
            yield entry[1], value.strip("\"'")
        elif not line.lstrip().startswith(("#", "[")):
            words = re.split(r"[\s,;]+", line.strip())
            # As in "login someone password tiger". In prose, that is no entry.
            is_netrc = "login" in words or len(words) == 2
            names = ["", *words] if is_netrc else [""] * len(words)
            yield from zip(names, words, strict=False)
