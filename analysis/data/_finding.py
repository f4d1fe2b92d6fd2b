"""Find the deaths and the exposures among the files of a folder or a zip archive."""

import re
from pathlib import Path, PurePath
from typing import NamedTuple

from analysis._errors import InputError, quoted
from analysis.data._files import File, list_zip_members, wrap_disk_file
from analysis.data._source import Source
from analysis.data._words import find_quantity_in, find_sex_in

_TABLE = re.compile(
    r"(?![.~]|readme).*\.((csv|tsv|txt|dat)(\.gz|\.bz2|\.xz)?|xlsx?|xlsm|rda|rdata|rds)",
    re.I,
)
_FOREIGN = re.compile(r"(?![.~]).*\.(ods|xlsb|dta|z?sav|sas7bdat|parquet|px)", re.I)
_HMD = re.compile(r"(?:(\w+)\.)?(?:Deaths|Exposures|Mx)_(\d+x\d+|lexis)\.txt", re.I)
_FINEST_FIRST = ("1x1", "lexis", "5x1", "1x5", "5x5", "1x10", "5x10")
_MAX_DEPTH = 3


class FilePair(NamedTuple):
    """The file that holds the deaths and the file that holds the exposures."""

    deaths: File
    exposures: File
    note: str = ""
    by_country: bool = False  # the files were chosen from HMD's, by country

    @property
    def files(self) -> tuple[File, File]:
        """Return the deaths file and the exposures file, in that order."""
        return self.deaths, self.exposures


def find_file_pairs(source: Source) -> dict[str | None, FilePair]:
    """Find a source's deaths file and exposures file, and return them by sex.

    If the file names give sexes, there is one pair for each sex. Otherwise there is a
    single pair, under the key None.
    """
    first, second = source.paths
    ours = _find_table_files(first)
    theirs = ours if second == first else _find_table_files(second)
    deaths = _filter_by_quantity(ours, "deaths") or _filter_by_quantity(ours, "rates")
    exposures = _filter_by_quantity(theirs, "exposures")
    if len(ours) == len(theirs) == 1:
        return {None: FilePair(ours[0], theirs[0])}
    if ours is not theirs:
        deaths = ours if len(ours) == 1 else deaths
        exposures = theirs if len(theirs) == 1 else exposures
    if len(deaths) == len(exposures) == 1:
        return {None: FilePair(deaths[0], exposures[0])}
    if found := _choose_hmd_files(source, deaths, exposures):
        return {None: found}
    above, below = (
        {find_sex_in(f.path.stem): f for f in fs} for fs in (deaths, exposures)
    )
    is_one_file_per_sex = len(above) == len(deaths) == len(exposures) > 1
    if is_one_file_per_sex and above.keys() == below.keys() - {None}:
        return {sex: FilePair(above[sex], below[sex]) for sex in above}
    if ours and all(re.search(r"lt(per|coh)_", file.path.name) for file in ours):
        return {None: FilePair(ours[0], ours[0])}  # to be refused as a life table
    place, tables = (second, theirs) if len(deaths) == 1 else (first, ours)
    names = ", ".join(file.path.name for file in tables[:8]) or "no tables"
    advice = (
        "Give the two files with --deaths and --exposures, or one table of both with "
        "--data."
    )
    if not place.is_dir():
        advice = (
            "Unpack the archive, and give the two files with --deaths and --exposures."
        )
    elif deaths and (others := exposures or _filter_by_quantity(theirs, "population")):
        advice = (
            f"Give the two files, such as --deaths {quoted(deaths[0].path)} "
            f"--exposures {quoted(others[0].path)}."
        )
    raise InputError(
        f"{place} should hold one file with 'deaths' in its name and one with "
        f"'exposures', but has {names}. {advice}"
    )


def _find_table_files(path: Path) -> list[File]:
    """Return the table files in a folder or zip archive, or the given file itself.

    If a folder has no tables, its subfolders and then its zip files are searched.
    """
    if not path.is_dir():
        packed = list_zip_members(path)
        if packed is None:
            return [wrap_disk_file(path)]
        return _add_unsupported_file(_filter_table_files(path, packed), packed)
    tables: list[File] = []
    for depth in range(_MAX_DEPTH + 1):
        files = sorted(path.glob("[!.]*/" * depth + "*"))
        tables += _filter_table_files(
            path, [wrap_disk_file(f) for f in files if not f.is_dir()]
        )
        if tables and not depth:
            break
    packed_ones = [] if tables else sorted(path.glob("*.zip"))
    tables += [file for zipped in packed_ones for file in _find_table_files(zipped)]
    return _add_unsupported_file(
        tables, [wrap_disk_file(file) for file in sorted(path.iterdir())]
    )


def _add_unsupported_file(tables: list[File], files: list[File]) -> list[File]:
    """Add a file in an unsupported format to the tables, if a table is missing.

    Reading that file then raises an error that names its format.
    """
    foreign = [file for file in files if _FOREIGN.fullmatch(file.path.name)]
    if not tables:
        return foreign[:1]
    for ours, theirs in ("deaths", "exposures"), ("exposures", "deaths"):
        if _filter_by_quantity(tables, ours) and not _filter_by_quantity(
            tables, theirs
        ):
            return tables + _filter_by_quantity(foreign, theirs)[:1]
    return tables


def _filter_table_files(root: PurePath, files: list[File]) -> list[File]:
    """Return the files with a table's extension, without READMEs and hidden files."""
    return [
        file
        for file in files
        if _TABLE.fullmatch(file.path.name)
        and "__MACOSX" not in file.path.relative_to(root).parts
    ]


def _filter_by_quantity(files: list[File], quantity: str) -> list[File]:
    """Return the files whose names mention a quantity, such as "deaths"."""

    def mentions_quantity(name: str) -> bool:
        """Return whether a file name mentions the wanted quantity."""
        kind = find_quantity_in(name.partition(".")[0]) or find_quantity_in(name)
        if kind == "rates":
            return quantity == kind
        part = {"deaths": "death", "exposures": "expos"}.get(quantity, quantity)
        return kind == quantity or part in name.lower()

    return [file for file in files if mentions_quantity(file.path.name)]


def _choose_hmd_files(
    source: Source, deaths: list[File], exposures: list[File]
) -> FilePair | None:
    """Choose one country's most detailed pair of HMD files; None if there is none.

    Downloads from the Human Mortality Database (HMD) hold each table in every grouping
    of ages and years, and often for many countries.
    """

    def index_by_country_and_grouping(files: list[File]) -> dict[tuple[str, str], File]:
        """Return the HMD files by their country and grouping, such as NLD and 1x1."""
        return {
            (match[1] or _get_country_from_folder(file.path), match[2].lower()): file
            for file in files
            if (match := _HMD.fullmatch(file.path.name))
        }

    ours, theirs = map(index_by_country_and_grouping, (deaths, exposures))
    common = [key for key in ours if key in theirs and key[1] in _FINEST_FIRST]
    if not (countries := sorted({country for country, _ in common})):
        return None
    wanted = {column.lower(): value.lower() for column, value in source.where}
    chosen = [c for c in countries if wanted.get("country", c.lower()) == c.lower()]
    if len(chosen) != 1:
        raise InputError(
            f"{source.paths[0]} holds the countries {', '.join(countries)}. Choose "
            f"one, such as --where country={countries[0]}."
        )
    key = next((c, s) for s in _FINEST_FIRST for c in chosen if (c, s) in common)
    names = ours[key].path.name, theirs[key].path.name
    note = "Of HMD's files, {} and {} were read.".format(*names)
    return FilePair(ours[key], theirs[key], note, by_country=True)


def _get_country_from_folder(path: PurePath) -> str:
    """Return the country folder's name: NLD for NLD/STATS/Deaths_1x1.txt."""
    folder = path.parent
    return (folder.parent if folder.name.upper() == "STATS" else folder).stem
