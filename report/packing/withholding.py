"""Keep secrets out of a report's files in the zip, and say what was withheld."""

import html
import json
from collections.abc import Callable, Collection
from pathlib import Path, PurePosixPath
from typing import Any

from analysis._door import quoted
from report.assignment.places import REFERENCE, SETTINGS
from report.files import find_relative_name, format_json
from report.messages import warn
from report.packing.archive import Files
from report.packing.contents import SCRIPTS, Bundle
from report.packing.recognising import looks_like_credentials
from report.packing.secrets import Secrets
from report.runner.process import Run
from report.tracing import list_used_paths

_CODE = *SCRIPTS, ".qmd", ".rmd", ".ipynb"
_ALWAYS_PACKED = (REFERENCE, SETTINGS, "outline.toml", "answers.py")


def withhold_secrets(
    run: Run, bundle: Bundle, included: Collection[Path]
) -> tuple[Bundle, list[str]]:
    """Return the bundle without secrets, and the sources removed or edited.

    A file in `included` was asked for by its own name, and is packed as it is.
    """
    if not (folder := run.assignment.folder):
        return bundle, []
    asked = {find_relative_name(folder, path) for path in included} - {None}
    secrets = Secrets()
    secrets.add_environment()
    withheld = []
    for path in _find_credential_files(run, bundle, folder):
        if (name := find_relative_name(folder, path)) not in asked:
            secrets.add_file(path)
            if name in bundle.sources:
                withheld.append(name)
    kept = {n: content for n, content in bundle.sources.items() if n not in withheld}
    cleaned = {
        name: content
        if name in asked
        else _remove_secrets_from_code(name, content, secrets)
        for name, content in kept.items()
    }
    notebook = run.assignment.notebook
    if (notebook.path.name if notebook else "answers.py") not in asked:
        secrets.add_results(run.wait_for_solution().results["answers"])
    for name in cleaned.keys() - asked:
        if name.lower().endswith(".ipynb"):
            cleaned[name] = _remove_secrets_from_outputs(cleaned[name], secrets)
    # A folder's code is among the built files too.
    built = {
        name: cleaned[name] if content == bundle.sources.get(name) else content
        for name, content in bundle.built.items()
        if not (name in withheld and content == bundle.sources[name])
    }
    built["results.json"] = _remove_secrets_from_results(
        run, built["results.json"], secrets
    )
    edited = [name for name in kept if cleaned[name] != kept[name]]
    _tell_what_is_withheld(folder, withheld, edited)
    safe = Bundle(bundle.name, built, cleaned)
    _warn_of_secrets_left(run, safe.map_zip_paths(), secrets)
    return safe, withheld + edited


def _find_credential_files(run: Run, bundle: Bundle, folder: Path) -> list[Path]:
    """Find credentials among the packed files, the read files and the top folder."""
    files = [folder / name for name in bundle.sources] + list_used_paths(
        run.trace, "read"
    )
    files += sorted(folder.glob("*"))
    unique = {
        path.absolute(): path for path in files if path.name not in _ALWAYS_PACKED
    }
    return list(filter(looks_like_credentials, unique.values()))


def _remove_secrets_from_code(name: str, content: bytes, secrets: Secrets) -> bytes:
    """Return a script's or notebook's content without the secrets typed in it."""
    suffix = PurePosixPath(name).suffix.lower()
    if suffix not in _CODE:
        return content
    if suffix != ".ipynb":
        code = content.decode("latin-1")  # latin-1 preserves every byte
        return secrets.remove_from_code(code, name).encode("latin-1")

    def clean_source(cell: dict[str, Any]) -> None:
        """Remove the secrets from one cell's source, in place."""
        source = "".join(cell.get("source", ""))
        if (clean := secrets.remove_from_code(source, name)) != source:
            cell["source"] = clean

    return _edit_cells(content, clean_source)


def _remove_secrets_from_outputs(content: bytes, secrets: Secrets) -> bytes:
    """Remove secrets from a notebook's outputs, which include those of hidden cells."""

    def clean_value(value: Any, key: str = "") -> Any:
        """Return part of an output without secrets, leaving images unchanged."""
        if key.startswith("image/") or key in ("output_type", "name"):
            return value
        if isinstance(value, dict):
            return {name: clean_value(item, name) for name, item in value.items()}
        if isinstance(value, list):
            return list(map(clean_value, value))
        return secrets.remove_from_text(value) if isinstance(value, str) else value

    def clean_cell(cell: dict[str, Any]) -> None:
        """Remove the secrets from one cell's outputs, in place."""
        if "outputs" in cell:
            cell["outputs"] = clean_value(cell["outputs"])

    return _edit_cells(content, clean_cell)


def _edit_cells(content: bytes, edit: Callable[[dict[str, Any]], None]) -> bytes:
    """Apply `edit` to each cell of a notebook, and return the new file content.

    If nothing changes, the bytes stay exactly as they are.
    """
    try:
        notebook = json.loads(content)
        for cell in notebook["cells"]:
            edit(cell)
    except (ValueError, LookupError, TypeError, AttributeError):
        return content  # it is of an old format, or is damaged
    if notebook == json.loads(content):
        return content
    return (json.dumps(notebook, indent=1) + "\n").encode()


def _remove_secrets_from_results(run: Run, content: bytes, secrets: Secrets) -> bytes:
    """Return the content of results.json without secrets, and warn of any removed."""
    results, keys = run.wait_for_solution().results, list[str]()
    answers = {
        name: secrets.remove_from_results(value, name, keys)
        for name, value in results["answers"].items()
    }
    if not keys:
        return content
    warn(
        "These results are withheld from the zip's results.json, because they hold "
        "secrets or values from a file of credentials: "
        f"{', '.join(dict.fromkeys(keys))}."
    )
    return format_json(results | {"answers": answers}).encode()


def _tell_what_is_withheld(
    folder: Path, withheld: list[str], edited: list[str]
) -> None:
    """Warn of the files that were left out or edited because they hold secrets."""

    def format_include_flags(names: list[str]) -> str:
        """Return an --include flag for each of these files."""
        return " ".join(f"--include {quoted(folder / name)}" for name in names)

    if withheld:
        warn(
            "These files are withheld from the zip, because they look like "
            f"credentials: {', '.join(withheld)}. If they hold no secret, pass "
            f"{format_include_flags(withheld)}"
        )
    if edited:
        warn(
            "Passwords or keys are withheld from the zip's copy of "
            f"{', '.join(edited)}. Your own file is not changed. If they are not "
            f"secret, pass {format_include_flags(edited)}"
        )


def _warn_of_secrets_left(run: Run, files: Files, secrets: Secrets) -> None:
    """Warn of a secret that the report prints, or that any other packed file holds."""
    name, places = run.assignment.name, dict[str, list[str]]()
    for file, content in files.items():
        text = html.unescape(content.decode("utf-8", "replace"))
        for origin in secrets.list_origins_in(text):
            places.setdefault(origin, []).append(file)
    for origin, holders in places.items():
        if {f"{name}/{name}.qmd", f"{name}/{name}.html"} & set(holders):
            where = "is printed in the report, so the PDF and the HTML show it"
        else:
            where = f"is in {', '.join(holders)}"
        warn(
            f"A secret ({origin}) {where}. "
            f"{_point_to_cell_with_secret(run, origin, secrets)}Remove the secret, and "
            "submit again."
        )


def _point_to_cell_with_secret(run: Run, origin: str, secrets: Secrets) -> str:
    """Return a sentence that names the first cell with this secret, or else ""."""
    notebook = run.assignment.notebook
    for cell, gave in zip(
        notebook.list_steps() if notebook else [],
        run.wait_for_solution().steps,
        strict=False,
    ):
        if origin in secrets.list_origins_in(f"{cell.source} {gave}"):
            return f"Look at {cell.name}. "
    return ""
