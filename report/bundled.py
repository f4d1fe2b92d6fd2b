"""Paths and names of what the package ships: built-in reports, templates, examples."""

from pathlib import Path

import analysis

_PACKAGE = Path(__file__).parent
# A wheel carries them inside the package; a checkout has them beside it.
_ROOT = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parent

ANALYSIS = Path(analysis.__file__).parent
TEMPLATES = _ROOT / "templates"
EXAMPLES = _ROOT / "examples"
CORRECTIONS = _PACKAGE / "corrections.toml"
QUARTO_SETTINGS = _ROOT / "_quarto.yml"

TYPESETTING = "_typesetting"  # the folder of filters and styles, here and in a project
NAMES = ("lee-carter", "makeham", "forecast")  # of the built-in reports
R_EXAMPLE = "lee-carter-r"  # one R Markdown file, and not an assignment's folder
EXAMPLE_NAMES = ("course-2021",)  # which extend a built-in report
CLASS_EXAMPLE = "claims"  # with a variant for each student
SCHEMA = 1  # of results.json
MANIFEST = "manifest.json"  # in a submission's zip
# The data folders that the example replaces if they are empty, and how to fill them.
DEFAULT_DATA = {
    "course": "For the course's data, run `make data` or `mortality-report download`",
    "australia": "For real data, put the Human Mortality Database's `Deaths_1x1.txt` "
    "and `Exposures_1x1.txt` in `data/australia`",
}
# Stored templates may list these functions, which now go by another name.
FORMER_NAMES = {
    "fisher_scoring": "poisson_glm",
    "from_g1": "fit_g1",
    "from_g2": "fit_g2",
    "fit_gompertz": "gompertz",
    "array_bytes": "weigh",
    "samples": "m",
    "described": "confirmed",
    "rounded_totals": "deaths",
    "first_principles": "svd",
    "likelihood": "fit",
    "comparison": "models",
}
# A template that lists one of these functions gets a script's opening section.
SETTING_NAMES = {"log_rates", "m", "samples"}
