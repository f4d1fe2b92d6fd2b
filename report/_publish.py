"""Put a finished report in place, without losing the previous one or edits to it."""

import json
import shutil
from itertools import count
from pathlib import Path

from filelock import FileLock

from analysis._errors import InputError
from report._console import warn
from report._files import checksums, to_json, write_text

_RECORD = ".built.json"


def check_target(target: Path) -> None:
    ours = (target / _RECORD).is_file()
    if target.exists() and not ours and (not target.is_dir() or any(target.iterdir())):
        raise InputError(
            f"{target} exists and is not a report that this command built. Move it, or "
            "choose another folder with --out."
        )


def publish(finished: Path, target: Path) -> None:
    """Swap folders by two renames; the next run undoes a swap that was cut short."""
    target.parent.mkdir(parents=True, exist_ok=True)
    new, old, lock = (
        target.with_name(f".{target.name}.{x}") for x in ("new", "old", "lock")
    )
    with FileLock(lock):
        _settle(old, target)
        check_target(target)
        shutil.rmtree(new, ignore_errors=True)
        try:
            shutil.copytree(finished, new)
            write_text(new / _RECORD, to_json(checksums(new)))
            if target.exists():
                target.rename(old)
            new.rename(target)
        finally:
            _settle(old, target)
            shutil.rmtree(new, ignore_errors=True)


def _settle(old: Path, target: Path) -> None:
    """Restore the previous report if no new one arrived; else retire it."""
    if not old.exists():
        return
    if not target.exists():
        old.rename(target)
    elif _was_edited(old):
        names = (target.with_name(f"{target.name}.edited-{n}") for n in count(1))
        kept = old.rename(next(name for name in names if not name.exists()))
        warn(
            f"Files in {target} had been changed or added; that folder is kept as "
            f"{kept}. To make edits last, use `mortality-report init`."
        )
    else:
        shutil.rmtree(old)


def _was_edited(folder: Path) -> bool:
    try:
        built = json.loads((folder / _RECORD).read_text("utf-8"))
    except (OSError, ValueError):
        built = {}
    return not checksums(folder).items() <= built.items()
