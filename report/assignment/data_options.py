"""Which table an assignment is to read: the one asked for, or its default folder's."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from report.bundled import DEFAULT_DATA
from report.messages import say, warn

if TYPE_CHECKING:
    from analysis._door import Choice

PLACES = ("path", "deaths", "exposures")


def flag_of(option: str) -> str:
    """Return the flag that sets an option.

    >>> flag_of("path"), flag_of("first_age")
    ('--data', '--first-age')
    """
    return "--data" if option == "path" else f"--{option.replace('_', '-')}"


def data_root() -> Path:
    return Path(os.environ.get("MORTALITY_DATA") or "data")


def data_options(*layers: dict[str, Any], default: str | None) -> dict[str, Any]:
    """Later layers override earlier ones; a place replaces the places as a whole.

    Renamings add up. With no place in the result, the simulated example stands in.
    """
    merged: dict[str, Any] = {}
    for layer in layers:
        given = {key: value for key, value in layer.items() if value is not None}
        if given.keys() & PLACES:
            merged = {key: value for key, value in merged.items() if key not in PLACES}
        if "rename" in given:
            given["rename"] = (*merged.get("rename", ()), *given["rename"])
        merged |= given
    if default and not merged.keys() & PLACES:
        folder = data_root() / default
        has_data = folder.is_file() or any(folder.glob("[!.]*"))
        if has_data or default not in DEFAULT_DATA:
            merged["path"] = folder
    return merged


def announce(title: str, choice: "Choice", default: str | None) -> None:
    """Say what the data are, and what was assumed."""
    for caption, notes in choice.captions():
        say(f"{title}: {caption}")
        for note, is_grave in notes:
            if is_grave:
                warn(note)
            else:
                say(f"  {note}")
    if default and choice.is_simulated:
        warn(
            f"{data_root() / default} holds no data, so a SIMULATED example is used. "
            f"{DEFAULT_DATA[default]}, or name a table with --data."
        )
