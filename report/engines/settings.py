"""Read and write a project's _quarto.yml."""

from pathlib import Path
from typing import Any

import yaml

from report.files import write_text

# In C where PyYAML has that, which is ten times as fast.
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)


def read_quarto_settings(path: Path) -> dict[str, Any]:
    """Read a _quarto.yml file as a dictionary."""
    return yaml.load(path.read_bytes(), _LOADER)


def write_quarto_settings(path: Path, settings: dict[str, Any]) -> None:
    """Write a dictionary as a _quarto.yml file."""
    write_text(path, yaml.dump(settings, Dumper=_DUMPER, sort_keys=False))
