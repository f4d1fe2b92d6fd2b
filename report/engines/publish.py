"""Put a finished report in place, without losing the previous one or edits to it."""

import json
import os
import re
from pathlib import Path

from filelock import FileLock

from analysis import InputError
from report.cleanup import discard
from report.files import (
    compute_checksum,
    compute_checksums,
    copy_files,
    find_free_name,
    format_json,
    is_debris,
    move_aside,
    write_text,
)
from report.messages import warn

_RECORD = ".built.json"


def check_target(target: Path) -> None:
    """Raise InputError if the target folder holds anything but an earlier report."""
    if not target.exists() or (target / _RECORD).is_file():
        return
    if not target.is_dir() or not all(map(is_debris, target.glob("[!.]*"))):
        raise InputError(
            f"{target} exists and is not a report that this command built. Move it, or "
            "choose another folder with --out."
        )


def publish(finished: Path, target: Path) -> None:
    """Replace the target folder with the finished report, keeping any user's edits.

    The folders are swapped by two renames, and the next run undoes a swap that was cut
    short. Each run takes unused names, so a folder that could not be removed blocks
    nothing.
    """
    target = target.resolve() if target.is_symlink() else target
    target.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(_name_hidden_sibling(target, "lock")):
        _tidy_up(target)
        check_target(target)
        new = find_free_name(_name_hidden_sibling(target, "new-{}"))
        try:
            built = compute_checksums(finished)
            copy_files(finished, new)
            write_text(new / _RECORD, format_json(built))
            if target.exists():
                _check_closed(target, built)
                target.rename(find_free_name(_name_hidden_sibling(target, "old-{}")))
            new.rename(target)
        finally:
            _tidy_up(target)


def _name_hidden_sibling(target: Path, ending: str) -> Path:
    """Return the path of a hidden entry beside the target, with this ending."""
    return target.with_name(f".{target.name}.{ending}")


def _check_closed(target: Path, built: dict[str, str]) -> None:
    """Raise PermissionError, naming the file, if a PDF or Word file is held open.

    Windows cannot move a folder with an open file, and does not say which it is.
    """
    for name in built:
        if name.endswith((".pdf", ".docx")) and os.access(target / name, os.W_OK):
            (target / name).open("ab").close()


def _tidy_up(target: Path) -> None:
    """Restore the previous report if no new one arrived; remove what is left over."""
    for old in _list_leftovers(target, "old"):
        if all(path.is_dir() and not path.is_symlink() for path in old.rglob("*")):
            discard(old)  # it was emptied, and only its folders are left
        elif not target.exists():
            old.rename(target)
        else:
            try:
                _retire_old_report(old, target)
            except OSError as error:
                warn(
                    "The previous report could not be moved or removed "
                    f"({error.strerror}), and is still in {old}. The next build will "
                    "try again."
                )
    for folder in *_list_leftovers(target, "new"), *_list_leftovers(target, "trash"):
        discard(folder)


def _list_leftovers(target: Path, kind: str) -> list[Path]:
    """List a report's hidden folders of one kind, the newest first."""
    name = re.compile(re.escape(_name_hidden_sibling(target, kind).name) + r"(-\d+)?")
    found = [path for path in target.parent.iterdir() if name.fullmatch(path.name)]
    return sorted(found, key=lambda path: (len(path.name), path.name), reverse=True)


def _retire_old_report(old: Path, target: Path) -> None:
    """Keep the previous report if the user changed it; otherwise mark it as trash."""
    # Hidden entries, such as .git, belong with the folder and not with one build.
    for entry in old.glob(".*"):
        if not is_debris(entry) and not (target / entry.name).exists():
            entry.rename(target / entry.name)
    if _was_edited(old):
        kept = move_aside(old, target.name + ".edited-{}")
        advice = " To keep your edits in later builds, use `mortality-report init`."
        is_report = (target / "results.json").exists()  # and not a class's handouts
        warn(
            f"Files in {target} had been changed or added; that folder is kept as "
            f"{kept}.{advice if is_report else ''}"
        )
    else:  # renamed first, so that a half-removed folder is never restored
        move_aside(old, _name_hidden_sibling(target, "trash-{}").name)


def _was_edited(folder: Path) -> bool:
    """Return whether the user has changed or added any file in a built folder."""
    try:
        built = dict(json.loads((folder / _RECORD).read_text("utf-8")))
    except (OSError, ValueError, TypeError):
        built = {}
    folders = {"figures", *(str(p) for name in built for p in Path(name).parents)}

    def is_as_built(path: Path) -> bool:
        """Return whether a file or folder is just as the build left it."""
        name = path.relative_to(folder)
        if name == Path(_RECORD) or is_debris(path):
            return True
        if path.is_symlink():
            return False
        if path.is_dir():
            return str(name) in folders and all(map(is_as_built, path.iterdir()))
        return path.is_file() and built.get(name.as_posix()) == compute_checksum(path)

    return not all(map(is_as_built, folder.iterdir()))
