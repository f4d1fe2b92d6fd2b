"""What the words in headers, titles and names mean."""

import re
import unicodedata
from functools import lru_cache
from itertools import pairwise

from analysis.data._sheet import Cell

# The likeliest name of a column comes first.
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
    "unit": "unit units unitmult scalarfactor scale einheit eenheid unite",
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
# A scale counts where it stands as a unit, and not in "the nearest thousand".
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


def plain(cell: Cell) -> str:
    """In lower case and without accents."""
    text = unicodedata.normalize("NFKD", str(cell))
    return "".join(c for c in text if not unicodedata.combining(c)).lower()


@lru_cache(maxsize=4096)
def words(cell: Cell) -> tuple[str, ...]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(cell))
    return tuple(re.findall(r"[a-z]+|\d+", plain(spaced)))


def _whole(cell: Cell) -> str:
    return "".join(words(re.sub(r"\(.*\)|\[.*\]", "", str(cell))))


@lru_cache(maxsize=4096)
def meaning(cell: Cell) -> str | None:
    """What a whole header names, whatever its case, spacing or bracketed unit.

    >>> meaning(" Exposure to risk (years) ")
    'exposures'
    """
    return _MEANINGS.get(_whole(cell))


def mentions(cell: Cell) -> list[str]:
    """The meanings of a text's words in order, single letters aside."""
    found = words(re.sub(r"(?i)person[-_. ]years", "personyears", str(cell)))
    return [_MEANINGS[word] for word in found if len(word) > 1 and word in _MEANINGS]


def doubt(cell: Cell) -> int:
    """How loosely a header names its meaning, to choose among rival columns."""
    whole = _whole(cell)
    if whole in _MEANINGS:
        return 0 if len(whole) > 2 else 2
    return 3 if "code" in words(cell) else 1


def axis_in(cell: Cell) -> str | None:
    """Whether a header is about age, year or cohort.

    >>> axis_in("Single-Year Ages"), axis_in("Year of birth"), axis_in("Age (years)")
    ('age', 'cohort', 'age')
    """
    said = [meaning(cell)] if meaning(cell) else mentions(cell)
    if {"rates", "exposures", "population"} & set(said) or words(cell)[-1:] == ("id",):
        return None
    return next((axis for axis in ("age", "cohort", "year") if axis in said), None)


@lru_cache(maxsize=4096)
def quantity_in(cell: Cell) -> str | None:
    """
    >>> quantity_in("Deaths per 1000"), quantity_in("Exposure (initial)")
    ('rates', 'initial')
    """
    said = [meaning(cell), *mentions(cell)]
    if _PER.search(plain(cell)):
        said.append("rates")
    quantity = next((name for name in _QUANTITIES if name in said), None)
    if _NOT_OBSERVED & set(words(cell)):
        return None
    # As in "initial exposures" or "exposure_init", but not "initial release".
    is_initial = quantity == "exposures" and any(
        word in ("initial", "init") and (after in _MEANINGS or not after.isalpha())
        for word, after in pairwise((*words(cell), ""))
    )
    return "initial" if is_initial else quantity


@lru_cache(maxsize=4096)
def sex_in(cell: Cell) -> str | None:
    """
    >>> sex_in("F"), sex_in("deaths_m"), sex_in("Men and women")
    ('female', 'male', 'total')
    """
    # A table's code is no word, though Iceland's begin with MAN.
    said = {meaning(cell), *mentions(re.sub(r"[A-Z]+\d{5}", "", str(cell)))}
    if len(found := words(cell)) == 2 and quantity_in(cell):
        said |= {_MEANINGS[word] for word in found if word in ("m", "f")}
    if {"male", "female"} <= said:
        return "total"
    return next((sex for sex in SEXES if sex in said), None)


def unit_in(cell: Cell) -> float:
    """What a number under this header must be multiplied by.

    >>> unit_in("Rate per 100,000"), unit_in("Population (thousands)")
    (1e-05, 1000.0)
    """
    if per := _PER.search(text := plain(cell)):
        size = re.sub(r"[ ,.]", "", per[1] or "1000")
        named = {"100k": 1e5, "thousand": 1e3, "million": 1e6}
        return 1 / (named.get(size) or float(size))
    if quantity_in(cell) == "rates" and _PERCENT.search(text):
        return 0.01
    unit = 1.0
    if times := _TIMES.search(text):
        unit = 1e6 if times[2] or times[4] else 1e3
        unit = float(re.sub(r"\D", "", times[5])) if times[5] else unit
    if quantity_in(cell) in ("exposures", "initial") and (
        time := _TIME_UNIT.search(text)
    ):
        unit /= _IN_A_YEAR[time[1]]
    return unit
