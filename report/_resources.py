"""Where the templates, format settings and reference values are."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
# A wheel carries them inside the package; a checkout has them beside it.
_ROOT = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parent

TEMPLATES = _ROOT / "templates"
REFERENCE = _ROOT / "reference"
QUARTO_SETTINGS = _ROOT / "_quarto.yml"
