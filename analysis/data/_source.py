"""The location of the data, and the options for reading an ambiguous file."""

from dataclasses import dataclass
from pathlib import Path

from analysis._errors import InputError
from analysis._types import Range
from analysis.data._words import look_up_meaning


@dataclass(frozen=True)
class Source:
    """The paths of the data files, and the options that say how to read them."""

    path: Path | None = None
    deaths: Path | None = None
    exposures: Path | None = None
    decimal: str | None = None  # "point" or "comma"
    rows: str | None = None  # "ages" or "years"
    encoding: str | None = None
    sheet: str | None = None
    first_age: int | None = None
    first_year: int | None = None
    label: str | None = None
    where: tuple[tuple[str, str], ...] = ()  # pairs of column and value to keep
    rename: tuple[tuple[str, str], ...] = ()  # pairs of old and new text
    # Two files need to agree only within these. The caller cuts the table to them.
    ages: Range | None = None
    years: Range | None = None

    def __post_init__(self) -> None:
        """Raise InputError if `decimal` or `rows` has a value that is not allowed."""
        for name, value, allowed in (
            ("decimal", self.decimal, ("point", "comma")),
            ("rows", self.rows, ("ages", "years")),
        ):
            if value is not None and value not in allowed:
                raise InputError(f"{name} is {value!r}. Choose {' or '.join(allowed)}.")

    @property
    def has_path(self) -> bool:
        """Return whether any data file or folder was given."""
        return any((self.path, self.deaths, self.exposures))

    @property
    def paths(self) -> tuple[Path, Path]:
        """Return the paths (file, folder or zip) of the deaths and the exposures."""
        if self.deaths and self.exposures and not self.path:
            return self.deaths, self.exposures
        if not self.path or self.deaths or self.exposures:
            raise InputError("Give either --data, or both --deaths and --exposures.")
        return self.path, self.path

    @property
    def default_label(self) -> str:
        """Return a label for the data: the place in --where, or the file's name.

        The label never reveals the folders above the data.
        """
        path = self.paths[0]
        own = path.resolve().name if path.is_dir() else path.stem
        chosen = (
            value for column, value in self.where if look_up_meaning(column) == "place"
        )
        return next(chosen, own)
