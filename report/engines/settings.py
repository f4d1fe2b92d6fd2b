"""A project's _quarto.yml."""

from pathlib import Path
from typing import Any

import yaml

from report.files import write_text

# In C where PyYAML has that, which is ten times as fast.
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)


def read_settings(path: Path) -> dict[str, Any]:
    return yaml.load(path.read_bytes(), _LOADER)


def write_settings(path: Path, settings: dict[str, Any]) -> None:
    write_text(path, yaml.dump(settings, Dumper=_DUMPER, sort_keys=False))
