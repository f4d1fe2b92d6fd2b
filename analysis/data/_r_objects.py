"""Read R's .rda, .RData and .rds files, a sheet for each table in them."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import chain
from pathlib import PurePath
from typing import Any

import numpy as np

from analysis._errors import InputError
from analysis.data._sheet import (
    Sheet,
    check_cell_count,
    collect_rows,
    collect_sheets,
    translate_errors,
)
from analysis.data._words import find_sex_in

_MAX_DEPTH = 3  # of lists within lists


def read_r_file(path: PurePath, content: bytes) -> list[Sheet]:
    """Read an .rda, .RData or .rds file, and return a sheet for each table in it."""
    remedy = "In R, save the table alone with saveRDS or write.csv."
    with translate_errors(f"{path} is not a readable R file", remedy):
        objects = _parse_r_objects(path, content)
        sheets = collect_sheets(path, _extract_sheets(path, objects, ()))
    if not sheets:
        raise InputError(
            f"{path} holds no data frame, matrix, StMoMoData or demogdata object. In "
            "R, save one with saveRDS or write.csv."
        )
    return sheets


def _parse_r_objects(path: PurePath, content: bytes) -> Any:
    """Convert the bytes of an R data file to Python objects."""
    import rdata

    lengths = []

    def add_size_limit(expand: Any) -> Any:
        """Wrap a function that expands R's compact sequences with a size check."""

        def expand_within_limit(state: Any) -> Any:
            """Expand a compact sequence, unless it would exceed the cell limit."""
            lengths.append(int(state.value[0]))  # R stores 1:1e9 in a few bytes
            check_cell_count(str(path), sum(lengths))
            return expand(state)

        return expand_within_limit

    expanders = {
        name: add_size_limit(expand) if name.startswith(b"compact") else expand
        for name, expand in rdata.parser.DEFAULT_ALTREP_MAP.items()
    }
    parsed = rdata.parser.parse_data(content, altrep_constructor_dict=expanders)
    encoding = parsed.extra.encoding or "utf-8"
    classes = {**rdata.conversion.DEFAULT_CLASS_MAP, "Date": _convert_r_dates}
    converter = rdata.conversion.SimpleConverter(classes, default_encoding=encoding)
    convert = converter.convert
    if not content.startswith(b"RD"):
        return convert(parsed.object)
    # A saved workspace also has functions and fits, which may not convert.
    objects, node = {}, parsed.object
    while node.tag is not None:
        value, rest = node.value
        with suppress(AssertionError, NotImplementedError):
            objects[convert(node.tag)] = convert(value)
        node = rest
    return objects


def _convert_r_dates(days: Any, attributes: Any) -> Any:
    """Convert R's dates, which are days since 1970, to text such as 2001-01-31."""
    return np.asarray(days).astype("datetime64[D]").astype(str)


def _extract_sheets(
    path: PurePath, value: Any, names: tuple[str, ...]
) -> Iterator[Sheet]:
    """Yield a sheet for each table in an R object, also searching nested lists."""
    tab = "$".join(names)
    name = f"{path}, object {tab!r}" if tab else str(path)
    fields = value if isinstance(value, dict) else {}
    if {"Dxt", "Ext", "ages", "years"} <= fields.keys():
        lines = _tabulate_stmomo_data(name, fields)
    elif {"rate", "pop", "age", "year"} <= fields.keys():
        lines = _tabulate_demogdata(name, fields)
    elif hasattr(value, "columns"):
        lines = _tabulate_data_frame(value)
    elif getattr(value, "ndim", 0) == 2:
        check_cell_count(name, value.size)
        lines = _tabulate_matrix(value)
    else:
        if len(names) < _MAX_DEPTH:
            for key, item in fields.items():
                yield from _extract_sheets(path, item, (*names, str(key)))
        return
    rows = collect_rows(name, enumerate(lines))  # so that the first record is row 1
    yield Sheet(name, rows, tab=tab, population=_get_text_field(fields, "label"))


def _get_text_field(fields: Mapping[str, Any], key: str) -> str:
    """Return the first value of an R list's field as text, or "" if it has none."""
    return str(next(iter(np.ravel(fields.get(key, ""))), None) or "")


def _convert_to_lists(array: Any) -> list[Any]:
    """Return a matrix as a list of rows, with NaN for R's NA."""
    array = getattr(array, "values", array)
    if array.dtype.kind not in "iuf":
        return array.tolist()
    return np.ma.filled(np.ma.asarray(array, dtype=float), np.nan).tolist()


def _get_dimnames(matrix: Any, axis: int) -> list[Any]:
    """Return an R matrix's row names (axis 0) or column names (axis 1), if any."""
    named = hasattr(matrix, "dims") and matrix.dims[axis] in matrix.coords
    return matrix.coords[matrix.dims[axis]].values.tolist() if named else []


def _tabulate_matrix(matrix: Any) -> Iterator[Sequence[object]]:
    """Yield the header and the rows of an R matrix, with its row names."""
    side, top = _get_dimnames(matrix, 0), _get_dimnames(matrix, 1)
    corner = [str(matrix.dims[0]).removeprefix("dim_0")] if side else []
    yield [*corner, *top] if top else []
    for x, row in enumerate(_convert_to_lists(matrix)):
        yield [*side[x : x + 1], *row]


def _tabulate_data_frame(frame: Any) -> Iterator[Sequence[object]]:
    """Yield the header and the rows of an R data frame, with its row names."""
    cells = frame.astype(object).where(frame.notna(), "NA")
    yield ["", *map(str, frame.columns)]
    yield from cells.itertuples(name=None)


def _tabulate_by_age_and_year(
    name: str, ages: Any, years: Any, columns: dict[str, Any]
) -> Iterator[Sequence[object]]:
    """Return the rows of one long table made from matrices of ages by years."""
    ages, years = np.ravel(ages).tolist(), np.ravel(years).tolist()
    check_cell_count(name, len(ages) * len(years))
    for heading, matrix in columns.items():
        if np.shape(matrix) != (len(ages), len(years)):
            raise InputError(
                f"{name}: the {heading} have shape {np.shape(matrix)}, for {len(ages)} "
                f"ages and {len(years)} years. Correct the object in R."
            )
        if (labels := _get_dimnames(matrix, 0)) and labels[-1].endswith("+"):
            ages[-1] = labels[-1]
    values = [_convert_to_lists(matrix) for matrix in columns.values()]
    records = (
        [age, year, *(rows[x][t] for rows in values)]
        for x, age in enumerate(ages)
        for t, year in enumerate(years)
    )
    return chain([["age", "year", *columns]], records)


def _tabulate_stmomo_data(
    name: str, fields: Mapping[str, Any]
) -> Iterator[Sequence[object]]:
    """Return the rows of a long table made from R's StMoMoData object."""
    sex = find_sex_in(_get_text_field(fields, "series")) or ""
    kind = "initial" if _get_text_field(fields, "type") == "initial" else ""
    if "model" in fields:
        raise InputError(
            f"{name} is a fitted model, which does not say if its exposures are "
            "central or initial. In R, save its $data instead."
        )
    columns = {f"{sex} deaths": fields["Dxt"], f"{sex} {kind} exposures": fields["Ext"]}
    return _tabulate_by_age_and_year(name, fields["ages"], fields["years"], columns)


def _tabulate_demogdata(
    name: str, fields: Mapping[str, Any]
) -> Iterator[Sequence[object]]:
    """Return the rows of a long table made from R's demogdata object.

    The demography package calls exposures `pop`, and stores rates, not deaths.
    """
    if (kind := _get_text_field(fields, "type")) not in ("mortality", ""):
        raise InputError(f"{name} holds {kind} data. Give one of type mortality.")
    columns = {
        f"{series} {heading}": matrix
        for key, heading in (("rate", "rates"), ("pop", "exposures"))
        for series, matrix in fields[key].items()
    }
    return _tabulate_by_age_and_year(name, fields["age"], fields["year"], columns)
