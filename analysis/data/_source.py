"""Where a table is, and the options that settle an ambiguous file."""

from dataclasses import dataclass
from pathlib import Path

from analysis._errors import InputError

_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx")


@dataclass(frozen=True)
class Source:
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

    def __post_init__(self) -> None:
        for name, value, allowed in (
            ("decimal", self.decimal, ("point", "comma")),
            ("rows", self.rows, ("ages", "years")),
        ):
            if value is not None and value not in allowed:
                raise InputError(f"{name} is {value!r}. Choose {' or '.join(allowed)}.")

    @property
    def is_named(self) -> bool:
        return any((self.path, self.deaths, self.exposures))

    @property
    def name(self) -> str:
        """A label for the data that does not give away the folders above them."""
        if self.path:
            return self.path.resolve().name if self.path.is_dir() else self.path.stem
        return self.files()[0].stem

    def files(self) -> list[Path]:
        """One file that holds both quantities, or the deaths and the exposures."""
        if self.deaths and self.exposures and not self.path:
            return [self.deaths, self.exposures]
        if not self.path or self.deaths or self.exposures:
            raise InputError("Give either --data, or both --deaths and --exposures.")
        return _files_in(self.path) if self.path.is_dir() else [self.path]


def _files_in(folder: Path) -> list[Path]:
    tables = [
        path
        for path in sorted(folder.iterdir())
        if path.suffix.lower() in _SUFFIXES and not path.name.startswith((".", "~$"))
    ]
    deaths = [path for path in tables if "death" in path.name.lower()]
    exposures = [path for path in tables if "expos" in path.name.lower()]
    if len(deaths) == len(exposures) == 1:
        return list(dict.fromkeys(deaths + exposures))
    if len(tables) == 1:
        return tables
    found = ", ".join(path.name for path in tables[:8]) or "no tables"
    raise InputError(
        f"{folder} should hold one file with 'deaths' in its name and one with "
        f"'exposures', but has {found}. Name the two with --deaths and --exposures."
    )
