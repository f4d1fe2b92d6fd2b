"""Choose the data of an assignment: the table that the user named, or the default."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from report.bundled import DEFAULT_DATA
from report.messages import say, warn

if TYPE_CHECKING:
    from analysis._door import Choice

PLACES = ("path", "deaths", "exposures")


def format_flag(option: str) -> str:
    """Return the flag that sets an option.

    >>> format_flag("path"), format_flag("first_age")
    ('--data', '--first-age')
    """
    return "--data" if option == "path" else f"--{option.replace('_', '-')}"


def get_data_root() -> Path:
    """Return the folder of all data: $MORTALITY_DATA, or else `data`."""
    return Path(os.environ.get("MORTALITY_DATA") or "data")


def merge_data_options(*layers: dict[str, Any], default: str | None) -> dict[str, Any]:
    """Merge layers of data options, and use the default folder if no file is named.

    Later layers override earlier ones. A layer that names any file (see PLACES)
    replaces all the files named before it. Renamings accumulate. If the result names no
    file, the simulated example is used.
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
        folder = get_data_root() / default
        has_data = folder.is_file() or any(folder.glob("[!.]*"))
        if has_data or default not in DEFAULT_DATA:
            merged["path"] = folder
    return merged


def announce_data(title: str, choice: "Choice", default: str | None) -> None:
    """Tell the user which data are used, and what was assumed in reading them."""
    for caption, notes in choice.captions():
        say(f"{title}: {caption}")
        for note, is_grave in notes:
            if is_grave:
                warn(note)
            else:
                say(f"  {note}")
    if default and choice.is_simulated:
        warn(
            f"{get_data_root() / default} holds no data, so a SIMULATED example is "
            f"used. {DEFAULT_DATA[default]}, or name a table with --data."
        )
