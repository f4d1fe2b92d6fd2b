"""The settings of a document, which coursework.toml and front matter share."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from analysis import InputError
from report.assignment.document_keys import PAPER_SIZES, PARSERS, SIDES
from report.assignment.places import SETTINGS, Place
from report.files import is_inside

_NARROWEST, _LOWEST = 280, 400  # the least room for the text, in points
_USUAL_FONT_SIZE = 11


@dataclass(frozen=True)
class Given:
    """One setting as the user wrote it."""

    key: str  # with underscores, as in `number_sections`
    value: Any
    place: Place


_Values = dict[str, tuple[Any, Given]]  # by field, its value and where that came from


@dataclass(frozen=True)
class DocumentSettings:
    """How a document looks. None means that the usual look of each format stays."""

    lang: str = "en-GB"
    paper: str = "a4"
    fontsize: float | None = None  # in points, as the margins are
    linestretch: float | None = None
    top: float | None = None
    right: float | None = None
    bottom: float | None = None
    left: float | None = None
    toc: bool | None = None
    toc_depth: int | None = None
    toc_title: str = ""
    number_sections: bool = False
    csl: str = ""
    anonymous: bool = False
    cover: bool | None = None
    logo: str = ""
    declaration: str = ""
    show_code: bool | str = True  # or "appendix"
    show_appendix: bool = True
    page_per_question: bool = False
    max_pages: int | None = None
    origins: dict[str, Given] = field(default_factory=dict)  # of the fields above
    ignored: Sequence[str] = ()  # the keys that have no effect, with any reason

    @property
    def has_cover(self) -> bool:
        """Return whether there is a cover page. A logo or a declaration implies one."""
        return bool(self.logo or self.declaration) if self.cover is None else self.cover

    @property
    def is_english(self) -> bool:
        """Return whether the language is English, of any region."""
        return self.lang.partition("-")[0] == "en"

    @property
    def papersize(self) -> str:
        """Return the paper's name as Quarto and Typst spell it."""
        return "us-letter" if self.paper == "letter" else self.paper

    @property
    def type_scale(self) -> float:
        """Return the font size as a multiple of the usual one."""
        return (self.fontsize or _USUAL_FONT_SIZE) / _USUAL_FONT_SIZE

    @property
    def margins(self) -> dict[str, float]:
        """Return the margin of each side in points."""
        return {side: getattr(self, side) or usual for side, usual in SIDES.items()}

    @property
    def text_size(self) -> tuple[float, float]:
        """Return the width and the height of the room for the text, in points."""
        (width, height), margins = PAPER_SIZES[self.paper], self.margins
        return (
            width - margins["left"] - margins["right"],
            height - margins["top"] - margins["bottom"],
        )

    def find_files(self) -> dict[str, Path]:
        """Return the files of `csl` and `logo`, or raise InputError if one is lacking.

        A path starts from the folder of the file that has the setting.
        """
        files = {}
        for key in ["csl", "logo"] if self.has_cover else ["csl"]:
            if not (name := getattr(self, key)):
                continue
            place = self.origins[key].place
            folder = place.path.parent
            files[key] = path = folder / name.replace("\\", "/")
            if not (path.is_file() and is_inside(path, folder)):
                raise InputError(
                    f"{place}: the {key} file {name} is not found in "
                    f"{folder.absolute()}. Copy the file there and give its name, or "
                    f"remove the setting {key}."
                )
        return files


def resolve_document_settings(
    defaults: DocumentSettings, in_front: Sequence[Given], in_file: Sequence[Given]
) -> DocumentSettings:
    """Apply the settings of the front matter, and then those of coursework.toml.

    A bad value in coursework.toml is an error. In front matter it is only listed as
    ignored, because it may be meant for Quarto or for LaTeX.
    """
    ignored = list(defaults.ignored)
    own: _Values = {}
    for given in in_front:
        try:
            own |= _parse_given(given, ignored)
        except ValueError as error:
            ignored.append(f"{given.place.keys[-1]} ({error})")
    chosen = dict(own)
    for given in in_file:
        try:
            chosen |= _parse_given(given, ignored)
        except ValueError as error:
            raise given.place.make_error(str(error)) from error
    ignored += (
        f"{given.place.keys[-1]} ({SETTINGS} overrides it)"
        for name, (value, given) in own.items()
        if chosen[name][0] != value
    )
    settings = replace(
        defaults,
        **{name: value for name, (value, _) in chosen.items()},
        origins={name: given for name, (_, given) in chosen.items()},
        ignored=ignored,
    )
    _check_room_for_text(settings)
    return settings


def _parse_given(given: Given, ignored: list[str]) -> _Values:
    """Return the fields that a setting gives, and add its idle parts to `ignored`."""
    fields = PARSERS[given.key](given.value)
    ignored += fields.pop("ignored", [])
    return {name: (value, given) for name, value in fields.items()}


def _check_room_for_text(settings: DocumentSettings) -> None:
    """Raise InputError if the margins leave too little of the page."""
    width, height = settings.text_size
    if width < _NARROWEST or height < _LOWEST:
        sides = ("left", "right") if width < _NARROWEST else ("top", "bottom")
        widest = max(sides, key=settings.margins.__getitem__)
        raise settings.origins[widest].place.make_error(
            "these margins leave too little room for the text. Make them smaller"
        )
