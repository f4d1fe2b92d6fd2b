"""Split a text file into cells."""

import csv
import io
import re
from collections.abc import Iterator
from pathlib import PurePath

from analysis._errors import InputError
from analysis.data._files import decode
from analysis.data._sheet import Sheet, check_cell_count, collect_rows


def read_text_table(path: PurePath, content: bytes, encoding: str | None) -> Sheet:
    """Decode a text file such as a CSV file, and split it into a sheet of cells."""
    text, assumed = decode(path, content, encoding)
    if declared := re.match(r'"?sep=(.)"?[^\n]*', text, re.I):  # Excel's hint
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = _find_separator(text)
    name = str(path)
    separators = 0 if separator == " " else text.count(separator)
    check_cell_count(name, text.count("\n") + separators)
    sheet = Sheet(
        name, collect_rows(name, _split_into_cells(name, text, separator)), separator
    )
    if assumed:
        sheet.add_note(
            f"{path.name} is not UTF-8 and was read as Windows-1252 (see --encoding)."
        )
    return sheet


def _find_separator(text: str) -> str:
    """Return the column separator that most lines use; " " means any blanks."""
    lines = [line for line in text[:200_000].split("\n") if line.strip()][:200]
    bare = [re.sub(r'"[^"]*"', "0", line).strip(" ") for line in lines]
    # Ignore titles and notes: keep the lines with at least two numbers.
    bare = [line for line in bare if re.search(r"\d.*\W.*\d", line)] or bare
    for separator in ";\t|":
        if 2 * sum(separator in line for line in bare) > len(bare):
            return separator

    def is_comma_separated(line: str) -> bool:
        """Return whether commas, and not blanks, separate this line's cells."""
        # Blanks beside a comma or inside a number like "1 234" separate nothing.
        rest = re.sub(r"\s*,\s*", ",", re.sub(r"(?<=\d) (?=\d{3}\b)", "", line))
        rest = re.sub(r"\d - \d|\d \d\d?:\d", "0", rest)  # nor in a range or a time
        return "," in rest and not re.search(r"[\d.+-] +[\d.]", rest)

    return "," if 2 * sum(map(is_comma_separated, bare)) >= len(bare) else " "


def _split_into_cells(
    name: str, text: str, separator: str
) -> Iterator[tuple[int, list[str]]]:
    """Yield the line number and the cells of each row of the text."""
    if separator == " ":
        for number, line in enumerate(text.split("\n"), 1):
            words = re.findall(r'"[^"]*"|[^ \t]+', line)
            yield number, [word.strip('"') for word in words]
        return
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{name}, row {number}: {error}. Look for an unclosed quotation mark."
        ) from error
