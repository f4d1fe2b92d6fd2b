"""Look up what the words in headers, titles and file names mean."""

import re
import unicodedata
from functools import lru_cache
from itertools import pairwise

from analysis.data._sheet import Cell, format_cell

# Each meaning, with the words that have it in several languages.
_WORDS = {
    "age": "age ages agegroup agegrp leeftijd alter altersjahre altersgruppe "
    "altersgruppen edad eta idade alder x",
    "year": "year years calendaryear yr jaar jahr annee ano anno ar timeperiod refdate "
    "period periode periodo perioden time date t",
    "sex": "sex sexes gender geslacht geschlecht sexe sexo sesso kon",
    "cohort": "cohort cohorts yob birth birthyear yearofbirth born generation "
    "geboortejaar geburtsjahr",
    "triangle": "lexis triangle lexistriangle",
    "place": "country countries cntry countrycode popname geo region state province "
    "location entity area land pays",
    "deaths": "deaths death ndeaths sterfgevallen overledenen deces gestorbene "
    "sterbefalle defunciones magec dxt dx d",
    "exposures": "exposure exposures exposuretorisk exposedtorisk personyears pyears "
    "pyrs exposed exposition expo etr ext exc ex e",
    "population": "population populations pop popn pops popul popsize pjan pjangroup "
    "inhabitants bevolking inwoners bevolkerung bevolkerungsstand einwohner poblacion",
    "rates": "rate rates mx mxt cmx nmx",
    "probabilities": "qx qxt nqx probability probabilities",
    "value": "value values obsvalue val count counts number freq frequency n",
    "unit": "unit units unitmult unitmeasure unitofmeasure uom scalarfactor scale "
    "einheit eenheid unite",
    "dataset": "dataflow structure structureid structurename dataset source",
    "male": "male males m men man mannen mannlich manner hommes homme masculin "
    "hombres maschi",
    "female": "female females f women woman vrouwen v w weiblich frauen femmes femme "
    "feminin mujeres femmine",
    "total": "total totals both all bothsexes allages allyears sum totaal insgesamt "
    "gesamt zusammen ensemble totale",
}
_MEANINGS = {word: name for name, text in _WORDS.items() for word in text.split()}
SEXES = ("male", "female", "total")
# A text that mentions several of these is about the first: "death rate".
_QUANTITIES = ("probabilities", "rates", "exposures", "deaths", "population")

_SIZE = r"(1(?:[ ,.]?00|[ ,.]?000)+|100k|thousand|million)"
_PER = re.compile(
    rf"(?:(?<![a-z])(?:per|pro|pour|por|je)[ _.]*|(?<=[a-z]) ?/ ?){_SIZE}(?!\d)|‰"
)
_PERCENT = re.compile(r"(\(|\bin |_)(%|per ?cent|pct)\)?$")
_THOUSAND = r"thousands?|milliers|miles|tausend|tsd|ths|duizend(?:en)?"
# Match a scale that is used as a unit, but not "the nearest thousand".
_TIMES = re.compile(
    rf"(?<![a-z])(?<!nearest )(?:({_THOUSAND})|(millions?|mio))"
    r"(?=$|[^\w ]|_| (?:of|de|per|person|people|lives|inhab|death|unit|\W))"
    rf"|\b(?:in|en) (?:({_THOUSAND})|(millions))\b"
    r"|(?:\bx ?|× ?|\bin |[(_]|(?=[\d,]+s\b))(10{0,2}(?:[ ,.]?000)+)(?![\d-])"
    r"|[('’]000s?\b|_k$",
    re.MULTILINE,
)
_TIME_UNIT = re.compile(r"(?:person[- _]|\bin |[(_])(day|week|month)s\b")
_IN_A_YEAR = {"day": 365.25, "week": 365.25 / 7, "month": 12}
_NOT_OBSERVED = {"log", "ln", "logit", "expected", "fitted", "predicted", "excess"}
_KINDS_OF_AGE = {
    "reached": r"\bages? .*\b(reached|attained|atteints?|millesimes?)\b"
    r"|\b(reached|attained) age|\bages? (\w+ ){,5}(?<!to )(31 (st )?(of )?dec|dec\w* 31"
    r"|31 12|end of (the )?year|year end|fin d(e l)? annee)",
    "january": r"pjan|\b(ages?|pop\w*) .*\b((0?1|first|premier) (st |er )?(of )?jan"
    r"|jan\w* 0?1\b|0?1 0?1\b|(start|beginning) of (the )?year|debut d(e l)? annee)",
}
# SDMX's "CODE: label". A range such as 60:64 and a time of day are not of this form.
_CODED = re.compile(r"(?!\d+:\d+$|.*\d:\d\d:)([\w.+-]+):\s*(\S.*)")


def split_code_from_label(cell: Cell) -> tuple[str, str]:
    """Split a cell such as "1: Males" into code and label; the code may be ""."""
    match = _CODED.fullmatch(text := format_cell(cell))
    return (match[1], match[2]) if match else ("", text)


def fold_case_and_accents(cell: Cell) -> str:
    """Return a cell as text in lower case and without accents."""
    text = unicodedata.normalize("NFKD", str(cell))
    return "".join(c for c in text if not unicodedata.combining(c)).lower()


@lru_cache(maxsize=4096)
def split_words(cell: Cell) -> tuple[str, ...]:
    """Split a cell into lower-case words and numbers, also at camelCase capitals."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(cell))
    return tuple(re.findall(r"[a-z]+|\d+", fold_case_and_accents(spaced)))


def _make_lookup_key(cell: Cell) -> str:
    """Return a header's words joined into one, without any text in brackets."""
    return "".join(split_words(re.sub(r"\(.*\)|\[.*\]", "", str(cell))))


@lru_cache(maxsize=4096)
def look_up_meaning(cell: Cell) -> str | None:
    """Return what a whole header means, such as "age" or "deaths", or None.

    Case, spacing and a unit in brackets are ignored. "CODE: label" has the meaning of
    either part, unless they disagree or the code is as short as the M of "M: Monthly".

    >>> look_up_meaning(" Exposure to risk (years) ")
    'exposures'
    """
    code, label = split_code_from_label(cell)
    parts = cell, label, code if len(code) > 2 else ""
    meanings = {_MEANINGS.get(_make_lookup_key(part)) for part in parts} - {None}
    return meanings.pop() if len(meanings) == 1 else None


def list_word_meanings(cell: Cell) -> list[str]:
    """Return the meaning of each known word in a cell, skipping single letters."""
    found = split_words(re.sub(r"(?i)person[-_. ]years", "personyears", str(cell)))
    return [_MEANINGS[word] for word in found if len(word) > 1 and word in _MEANINGS]


def rate_header_ambiguity(cell: Cell) -> int:
    """Return how ambiguous a header is, from 0 (a known full name) to 3 (a code).

    The lowest score wins when several columns could have the same meaning.
    """
    whole = _make_lookup_key(cell)
    if whole in _MEANINGS:
        return 0 if len(whole) > 2 else 2
    return 3 if "code" in split_words(cell) else 1


def find_axis_in(cell: Cell) -> str | None:
    """Return "age", "year" or "cohort" if a header names that axis, else None.

    >>> find_axis_in("Single-Year Ages"), find_axis_in("Year of birth")
    ('age', 'cohort')
    >>> find_axis_in("Age (years)")
    'age'
    """
    said = (
        [look_up_meaning(cell)] if look_up_meaning(cell) else list_word_meanings(cell)
    )
    if {"rates", "exposures", "population"} & set(said) or split_words(cell)[-1:] == (
        "id",
    ):
        return None
    return next((axis for axis in ("age", "cohort", "year") if axis in said), None)


@lru_cache(maxsize=4096)
def find_quantity_in(cell: Cell) -> str | None:
    """Return the quantity that a text names, such as "deaths" or "rates", or None.

    >>> find_quantity_in("Deaths per 1000"), find_quantity_in("Exposure (initial)")
    ('rates', 'initial')
    """
    said = [look_up_meaning(cell), *list_word_meanings(cell)]
    if _PER.search(fold_case_and_accents(cell)):
        said.append("rates")
    quantity = next((name for name in _QUANTITIES if name in said), None)
    if _NOT_OBSERVED & set(split_words(cell)):
        return None
    # As in "initial exposures" or "exposure_init", but not "initial release".
    is_initial = quantity == "exposures" and any(
        word in ("initial", "init") and (after in _MEANINGS or not after.isalpha())
        for word, after in pairwise((*split_words(cell), ""))
    )
    return "initial" if is_initial else quantity


@lru_cache(maxsize=4096)
def find_sex_in(cell: Cell) -> str | None:
    """Return "male", "female" or "total" if a text names that sex, else None.

    >>> find_sex_in("F"), find_sex_in("deaths_m"), find_sex_in("Men and women")
    ('female', 'male', 'total')
    """
    # Remove table codes first: Iceland's begin with MAN, which would mean male.
    said = {
        look_up_meaning(cell),
        *list_word_meanings(re.sub(r"[A-Z]+\d{5}", "", str(cell))),
    }
    if len(found := split_words(cell)) == 2 and find_quantity_in(cell):
        said |= {_MEANINGS[word] for word in found if word in ("m", "f")}
    if {"male", "female"} <= said:
        return "total"
    return next((sex for sex in SEXES if sex in said), None)


def find_kind_of_age(text: str) -> str | None:
    """Return "reached" or "january" if a text says on which day ages are counted."""
    words = " ".join(split_words(text))
    return next(
        (k for k, form in _KINDS_OF_AGE.items() if re.search(form, words)), None
    )


def parse_unit_multiplier(cell: Cell) -> float:
    """Return the factor by which the numbers under this header must be multiplied.

    >>> parse_unit_multiplier("Rate per 100,000")
    1e-05
    >>> parse_unit_multiplier("Population (thousands)")
    1000.0
    """
    if per := _PER.search(text := fold_case_and_accents(cell)):
        size = re.sub(r"[ ,.]", "", per[1] or "1000")
        named = {"100k": 1e5, "thousand": 1e3, "million": 1e6}
        return 1 / (named.get(size) or float(size))
    if find_quantity_in(cell) == "rates" and _PERCENT.search(text):
        return 0.01
    unit = 1.0
    if times := _TIMES.search(text):
        unit = 1e6 if times[2] or times[4] else 1e3
        unit = float(re.sub(r"\D", "", times[5])) if times[5] else unit
    if find_quantity_in(cell) in ("exposures", "initial") and (
        time := _TIME_UNIT.search(text)
    ):
        unit /= _IN_A_YEAR[time[1]]
    return unit
