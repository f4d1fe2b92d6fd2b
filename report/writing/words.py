"""Translate the words that we generate, such as "Figure", and the date."""

import html
import re
import tomllib
import unicodedata
from dataclasses import dataclass
from datetime import date
from functools import cache

import typst
import yaml

from report.bundled import TEMPLATES
from report.engines.programs import pandoc_command, run_program
from report.messages import Failure

_FOLDER = TEMPLATES / "_words"
_FROM_TYPST = "section", "figure", "table", "listing", "equation", "contents"
_FROM_PANDOC = "abstract appendix bibliography contents figure proof references table"
# Prints Typst's words in the order above, and then its four quotation marks.
_SAMPLES = b"""#set text(lang: sys.inputs.lang, region: sys.inputs.at("region", default: none))
#heading[]<a> #figure(kind: image)[]<a> #figure(kind: table)[]<a> #figure(kind: raw)[]<a>
#math.equation(block: true)[]<a> #outline()
#context for each in query(<a>) [#html.samp(each.supplement)]
#context html.samp(query(heading).last().body)
#for double in (true, false) { html.samp(smartquote(double: double) + [x] + smartquote(double: double)) }
"""  # noqa: E501


@dataclass(frozen=True)
class Words:
    """The words and the quotation marks of one language."""

    texts: dict[str, str]  # by the keys of templates/_words/en.toml
    quotes: tuple[str, ...] = ()  # double and then single; none for English
    is_known: bool = True  # to Typst or to pandoc

    def __getitem__(self, key: str) -> str:
        """Return one word or sentence. A sentence may have {fields} to fill in."""
        return self.texts[key]


@cache
def read_words(lang: str) -> Words:
    """Return the words of a language, with English for those that no source has."""
    language, english = lang.partition("-")[0], _read_own_words("en")
    if language == "en":
        return Words(_fill_in_appendix(english))
    from_typst, quotes = _ask_typst(lang)
    # Typst gives English for a word that it lacks, and "Fig." in French.
    whole = {k: x for k, x in from_typst.items() if x != english[k] and x[-1] != "."}
    found = _ask_pandoc(lang) | whole | _read_own_words(language)
    is_known = any(word != english[key] for key, word in found.items())
    return Words(_fill_in_appendix(english | found), quotes, is_known)


def _fill_in_appendix(texts: dict[str, str]) -> dict[str, str]:
    """Put the word for "Appendix" into the titles of our appendices."""
    return {k: x.replace("{appendix}", texts["appendix"]) for k, x in texts.items()}


def _read_own_words(language: str) -> dict[str, str]:
    """Read our own file of words for a language, if there is one."""
    path = _FOLDER / f"{language}.toml"
    return tomllib.loads(path.read_text("utf-8")) if path.is_file() else {}


def split_language(lang: str) -> dict[str, str]:
    """Split a language's code into the two settings that Typst takes.

    >>> split_language("de-CH"), split_language("zh-Hans")
    ({'lang': 'de', 'region': 'CH'}, {'lang': 'zh'})
    """
    language, *rest = lang.split("-")
    has_region = rest and len(rest[-1]) == 2
    return {"lang": language} | ({"region": rest[-1]} if has_region else {})


def _ask_typst(lang: str) -> tuple[dict[str, str], tuple[str, ...]]:
    """Return Typst's words for a language, and its quotation marks."""
    page = typst.compile(
        _SAMPLES,
        format="html",
        sys_inputs=split_language(lang),
        ignore_system_fonts=True,
    )
    samples = re.findall("<samp>(.*?)</samp>", page.decode())
    *words, double, single = map(html.unescape, samples)
    quotes = *double.split("x"), *single.split("x")
    return dict(zip(_FROM_TYPST, words, strict=True)), quotes


def _ask_pandoc(lang: str) -> dict[str, str]:
    """Return pandoc's words for a language, or none if it does not know it."""
    for name in dict.fromkeys([lang, lang.partition("-")[0]]):
        flag = f"--print-default-data-file=translations/{name}.yaml"
        try:
            printed = run_program([*pandoc_command(), flag]).stdout
        except Failure:
            continue
        # Its Dutch has the ligature for "ij", which nobody types in a search.
        terms = yaml.load(unicodedata.normalize("NFKC", printed), yaml.BaseLoader)
        words = {term.lower(): word for term, word in terms.items()}
        return {key: words[key] for key in _FROM_PANDOC.split() if words.get(key)}
    return {}


@cache
def format_date(day: date, lang: str) -> str:
    """Write a date in words, as the CSL locale of a language does."""
    source = f"lang: '{lang}'\nreferences: [{{id: a, issued: {day.isoformat()}}}]"
    line = [*pandoc_command(), "--citeproc", "--csl=date.csl", "--to=plain"]
    return run_program(line, _FOLDER, f"---\n{source}\n---\n[@a]").stdout.strip()
