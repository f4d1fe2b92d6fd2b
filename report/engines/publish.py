"""Put a finished report in place, without losing the previous one or edits to it."""

import json
import os
import shutil
from pathlib import Path

from filelock import FileLock

from analysis import InputError
from report.files import (
    checksum,
    checksums,
    copy_files,
    is_debris,
    move_aside,
    to_json,
    write_text,
)
from report.messages import warn

_RECORD = ".built.json"


def check_target(target: Path) -> None:
    if not target.exists() or (target / _RECORD).is_file():
        return
    if not target.is_dir() or not all(map(is_debris, target.glob("[!.]*"))):
        raise InputError(
            f"{target} exists and is not a report that this command built. Move it, or "
            "choose another folder with --out."
        )


def publish(finished: Path, target: Path) -> None:
    """Swap folders by two renames; the next run undoes a swap that was cut short."""
    target = target.resolve() if target.is_symlink() else target
    target.parent.mkdir(parents=True, exist_ok=True)
    new, old, lock = (
        target.with_name(f".{target.name}.{x}") for x in ("new", "old", "lock")
    )
    with FileLock(lock):
        _settle(old, target)
        check_target(target)
        shutil.rmtree(new, ignore_errors=True)
        try:
            built = checksums(finished)
            copy_files(finished, new)
            write_text(new / _RECORD, to_json(built))
            if target.exists():
                _check_closed(target, built)
                target.rename(old)
            new.rename(target)
        finally:
            _settle(old, target)
            shutil.rmtree(new, ignore_errors=True)


def _check_closed(target: Path, built: dict[str, str]) -> None:
    """Windows cannot move a folder with an open file, and does not say which it is."""
    for name in built:
        if name.endswith((".pdf", ".docx")) and os.access(target / name, os.W_OK):
            (target / name).open("ab").close()


def _settle(old: Path, target: Path) -> None:
    """Restore the previous report if no new one arrived; else retire it."""
    if not old.exists():
        return
    if not target.exists():
        old.rename(target)
        return
    # Hidden entries, such as .git, belong with the folder and not with one build.
    for entry in old.glob(".*"):
        if not is_debris(entry) and not (target / entry.name).exists():
            entry.rename(target / entry.name)
    if _was_edited(old):
        kept = move_aside(old, target.name + ".edited-{}")
        warn(
            f"Files in {target} had been changed or added; that folder is kept as "
            f"{kept}. To make edits last, use `mortality-report init`."
        )
    else:
        shutil.rmtree(old)


def _was_edited(folder: Path) -> bool:
    """Whether it holds anything but debris and what the build put there."""
    try:
        built = dict(json.loads((folder / _RECORD).read_text("utf-8")))
    except (OSError, ValueError, TypeError):
        built = {}
    folders = {"figures", *(str(p) for name in built for p in Path(name).parents)}

    def is_ours(path: Path) -> bool:
        name = path.relative_to(folder)
        if name == Path(_RECORD) or is_debris(path):
            return True
        if path.is_symlink():
            return False
        if path.is_dir():
            return str(name) in folders and all(map(is_ours, path.iterdir()))
        return path.is_file() and built.get(name.as_posix()) == checksum(path)

    return not all(map(is_ours, folder.iterdir()))
