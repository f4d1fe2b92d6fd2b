"""Read and validate coursework.toml, and explain any mistake in it."""

import datetime
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import BeforeValidator, ConfigDict, Field, PrivateAttr, model_validator

from analysis import InputError
from report.assignment.authors import Author
from report.assignment.data_options import PLACES
from report.assignment.document import Given
from report.assignment.document_keys import PARSERS, normalise_key
from report.assignment.notebooks.model import SUFFIXES, list_notebook_names
from report.assignment.outline import Setting, read_built_in
from report.assignment.places import OUTLINE, SETTINGS, Place
from report.assignment.ranges import parse_condition, parse_range, parse_renaming
from report.assignment.validation import Table, validate_table
from report.bundled import NAMES
from report.files import fold_file_name, read_toml, spell_as_on_disk, suggest_similar
from report.messages import say

VERSION = 1
_SomeTable = TypeVar("_SomeTable", bound=Table)


def _convert_to_text(value: object) -> object:
    """Convert a whole number or a date to a string, and keep any other value."""
    return str(value) if type(value) in (int, datetime.date) else value


def _convert_to_range(value: object) -> object:
    """Convert "40-90" or [40, 90] to a pair of numbers."""
    if isinstance(value, list):
        value = "-".join(map(str, value))
    return parse_range(str(value))


def _convert_to_pairs(parse: Callable[[str], tuple[str, str]], value: object) -> object:
    """Convert a table, a text like "a=b", or a list of such texts to pairs."""
    if isinstance(value, dict):
        if any(isinstance(item, dict | list) for item in value.values()):
            raise ValueError('give each name one value; quote a name like "a.b"')
        return [(name, str(item)) for name, item in value.items()]
    texts = value if isinstance(value, list) else [value]
    return [parse(str(text)) for text in texts]


def _normalise_case(value: object) -> object:
    """Strip a string and put it in lower case, and keep any other value."""
    return value.strip().lower() if isinstance(value, str) else value


Text = Annotated[str, BeforeValidator(_convert_to_text)]
Range = Annotated[tuple[int, int], BeforeValidator(_convert_to_range)]
_Pairs = tuple[tuple[str, str], ...]
Conditions = Annotated[
    _Pairs, BeforeValidator(partial(_convert_to_pairs, parse_condition))
]
Renamings = Annotated[
    _Pairs, BeforeValidator(partial(_convert_to_pairs, parse_renaming))
]
_AnyCase = BeforeValidator(_normalise_case)
Language = Annotated[Literal["python", "r"], _AnyCase]


class _AuthorTable(Table):
    """One author in coursework.toml."""

    name: Text = ""
    student_number: Text = ""

    @model_validator(mode="after")
    def check_not_empty(self) -> Self:
        """Raise ValueError if the author has neither a name nor a number."""
        if not (self.name.strip() or self.student_number.strip()):
            raise ValueError("give each author a name, a student_number or both")
        return self


class Data(Table):
    """A [data] table: which files to read, how to read them, and what to select."""

    path: Path | None = None
    deaths: Path | None = None
    exposures: Path | None = None
    sex: Annotated[Literal["male", "female", "total"], _AnyCase] | None = None
    ages: Range | None = None
    years: Range | None = None
    decimal: Literal["point", "comma"] | None = None
    rows: Literal["ages", "years"] | None = None
    encoding: str | None = None
    sheet: Text | None = None
    first_age: Annotated[int, Field(ge=0, le=150)] | None = None
    first_year: Annotated[int, Field(ge=1, le=9999)] | None = None
    label: Text | None = None
    where: Conditions | None = None
    rename: Renamings | None = None


class Section(Table):
    """One assignment's own table in coursework.toml.

    Any further keys are document settings, or settings that the assignment declares.
    """

    model_config = ConfigDict(extra="allow")
    title: Text | None = None
    questions: Annotated[list[Text], Field(min_length=1)] | None = None
    code: Language | None = None
    data: Data = Field(default_factory=Data)


class Settings(Table):
    """The contents of coursework.toml, with an optional second file as fallback."""

    version: int = VERSION
    title: Text | None = None
    course: Text = ""
    date: Text = ""
    authors: list[_AuthorTable] = Field(default_factory=list)
    seed: Annotated[int, Field(gt=-(2**31), lt=2**31)] | None = None
    code: Language = "python"
    data: Data = Field(default_factory=Data)
    _document: dict[str, Any] = PrivateAttr(default_factory=dict)
    _sections: dict[str, Section] = PrivateAttr(default_factory=dict)
    _path: Path = PrivateAttr(default=Path(SETTINGS))
    _fallback: "Settings | None" = PrivateAttr(default=None)

    @property
    def path(self) -> Path:
        """Return the path of the file that these settings were read from."""
        return self._path

    def get_section(self, name: str) -> Section:
        """Return an assignment's own table, with gaps filled from the fallback."""
        section = self._sections.get(name, Section())
        return (
            _fill_missing_keys(section, self._fallback.get_section(name))
            if self._fallback
            else section
        )

    def fill_from(self, fallback: "Settings") -> "Settings":
        """Return a copy of these settings, with gaps filled from `fallback`."""
        settings = _fill_missing_keys(self, fallback)
        settings._fallback = fallback
        return settings

    def locate_key(self, name: str, key: str) -> Place:
        """Return the place of a key of an assignment's table, in whichever file."""
        if self._fallback and key not in _list_given_keys(
            self._sections.get(name, Section())
        ):
            return self._fallback.locate_key(name, key)
        return Place(self.path, (name, key))

    def list_data_layers(self, name: str) -> list[dict[str, Any]]:
        """List the data options for an assignment. Later ones override earlier ones."""
        layers = [dict(self.data), dict(self._sections.get(name, Section()).data)]
        for layer in layers:
            for key in filter(layer.get, PLACES):
                layer[key] = self.path.parent / layer[key].expanduser()
        return (
            self._fallback.list_data_layers(name) + layers if self._fallback else layers
        )

    def make_front_matter(self, name: str) -> dict[str, Any]:
        """Return a report's title, course and date, if they are given."""
        title = self.get_section(name).title or self.title
        front = {"title": title, "course": self.course, "date": self.date}
        return {key: words for key, words in front.items() if words}

    def list_authors(self) -> list[Author]:
        """List the authors, each with a name, a student number or both."""
        return [Author(a.name.strip(), a.student_number.strip()) for a in self.authors]

    def list_document_settings(
        self, name: str, declared: Collection[str] = ()
    ) -> list[Given]:
        """List an assignment's document settings. Later ones override earlier ones.

        `declared` has the assignment's own settings, of which one may be `margin`.
        """
        files = [self._fallback, self] if self._fallback else [self]
        given = [
            Given(normalise_key(key), value, Place(file.path, (key,)))
            for file in files
            for key, value in file._document.items()
        ]
        return given + [
            Given(normalise_key(key), value, self.locate_key(name, key))
            for key, value in (self.get_section(name).model_extra or {}).items()
            if normalise_key(key) in PARSERS and key not in declared
        ]

    def dump_for_assignment(self, name: str) -> dict[str, Any]:
        """Return the settings that apply to an assignment, without the data's."""
        written = self.model_dump(exclude={"data"}, exclude_none=True)
        section = self.get_section(name)
        own = section.model_dump(exclude={"data", "code"}, exclude_none=True)
        general = self.list_document_settings(name, declared=own)
        written |= {given.key: given.value for given in general}
        return written | ({name: own} if own else {})

    def resolve_declared_values(
        self, name: str, declared: Mapping[str, Setting]
    ) -> dict[str, Any]:
        """Return the checked value, or else the default, of each declared setting."""
        values = {key: setting.default for key, setting in declared.items()}
        for key, value in (self.get_section(name).model_extra or {}).items():
            place = self.locate_key(name, key)
            if key not in declared and normalise_key(key) in PARSERS:
                continue
            if key not in declared:
                raise place.make_unknown_key_error(
                    [*Section.model_fields, *declared],
                    _explain_misplaced_key(key) or _suggest_document_key(key),
                )
            try:
                values[key] = declared[key].check_value(value)
            except ValueError as error:
                raise place.make_error(str(error)) from error
        return values


def _list_given_keys(table: Table) -> set[str]:
    """Return the keys that the user wrote in a table."""
    return table.model_fields_set | set(table.model_extra or ())


def _fill_missing_keys(table: _SomeTable, fallback: _SomeTable) -> _SomeTable:
    """Copy a table, and add the keys that only `fallback` gives, except `data`."""
    lacking = _list_given_keys(fallback) - _list_given_keys(table) - {"data"}
    return table.model_copy(update={k: v for k, v in fallback if k in lacking})


def read_settings(path: Path, asked: Sequence[str] = ()) -> Settings:
    """Read and validate a coursework.toml file.

    `asked` has the names of the assignments that the command is for.
    """
    content = read_toml(path)
    if str(version := content.get("version", VERSION)) != str(VERSION):
        raise InputError(
            f"{path} has version {version!r}, and this release reads version "
            f"{VERSION}. Upgrade mortality-report, or correct the version."
        )
    if isinstance(content.get("authors"), dict):
        problem = "write [[authors]], with two brackets on each side"
        raise Place(path, ("authors",)).make_error(problem)
    names = [*NAMES, *asked]
    alike = {fold_file_name(name): name for name in asked if name not in content}
    sections = {}  # each assignment's table, with the key that it has in the file
    if renamed := _find_renamed_folder_table(path, content, asked):
        name, key = renamed
        say(f"{path} has no table [{name}], so its one table, [{key}], is used.")
        sections[name] = key, content.pop(key)
    for key in [key for key in content if key not in Settings.model_fields]:
        if normalise_key(key) in PARSERS and not isinstance(content[key], dict):
            continue  # a table may be that of an assignment, even [margin]
        if key in names or _is_assignment_nearby(path, key):
            sections[key] = key, content.pop(key)
        elif fold_file_name(key) in alike:  # [hw3] for HW3.ipynb
            sections[alike.pop(fold_file_name(key))] = key, content.pop(key)

    def explain_unknown_key(key: str) -> str:
        """Return a hint on how to fix an unknown key at the top of the file."""
        if hint := _explain_misplaced_key(key):
            return hint
        if key not in content:  # it is in a table, whose keys the usual hint lists
            return ""
        if not isinstance(content[key], dict):
            known = [*Settings.model_fields, *PARSERS]
            hint = suggest_similar(normalise_key(key), known, likeness=0.7)
            return hint or f" The keys here are {', '.join(known)}."
        return (
            suggest_similar(key, [*names, "data"])
            or " An assignment's table needs its folder or notebook beside this file, "
            "or below it."
        )

    document = {k: content.pop(k) for k in list(content) if normalise_key(k) in PARSERS}
    settings = validate_table(Place(path), Settings, content, explain_unknown_key)
    settings._path, settings._document = path, document
    for name, (key, table) in sections.items():
        place = Place(path, (key,))
        settings._sections[name] = validate_table(
            place, Section, table, _explain_misplaced_key
        )
        if name in NAMES and name not in asked:
            settings.resolve_declared_values(name, read_built_in(name).settings)
    return settings


def _find_renamed_folder_table(
    path: Path, content: dict[str, Any], asked: Sequence[str]
) -> tuple[str, str] | None:
    """Return the new name and the old table name of a renamed or copied folder.

    Such a folder's own file has just one assignment table, under another name.
    """
    folder = spell_as_on_disk(path.resolve().parent)
    if folder.name not in asked or not (folder / OUTLINE).is_file():
        return None
    taken = {*Settings.model_fields, *PARSERS, *NAMES, *list_notebook_names(folder)}
    tables = [
        key for key in content if key not in taken and isinstance(content[key], dict)
    ]
    if (
        len(tables) != 1
        or folder.name in content
        or fold_file_name(tables[0]) == fold_file_name(folder.name)
    ):
        return None
    return None if (folder / tables[0]).exists() else (folder.name, tables[0])


def _is_assignment_nearby(path: Path, name: str) -> bool:
    """Return whether an assignment with this name is near the settings file."""
    folder = path.resolve().parent
    places = [folder.parent, folder, *folder.glob("[!.]*/"), *folder.glob("[!.]*/*/")]
    found = [place / name for place in places if (place / name / OUTLINE).is_file()]
    files = (place / (name + suffix) for place in places for suffix in SUFFIXES)
    found += filter(Path.is_file, files)
    return any(spell_as_on_disk(each).name == each.name for each in found)


def _suggest_document_key(key: str) -> str:
    """Return a hint if a key is nearly that of a document setting, or else ""."""
    return suggest_similar(normalise_key(key), PARSERS, likeness=0.7)


def _explain_misplaced_key(key: str) -> str:
    """Return advice on where a known key belongs, or "" if the key is unknown."""
    if key in Settings.model_fields or normalise_key(key) in PARSERS:
        return " Move it above the first [table], and above any line [[authors]]."
    if key in ("author", "name", "student_number"):
        return " Write the line [[authors]], and below it name and student_number."
    for name in NAMES:
        if key in read_built_in(name).settings or key == "questions":
            return f" Put it in a report's own table, such as [{name}]."
    return ""
