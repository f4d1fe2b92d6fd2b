"""A model laid over a table: the cells that count, the loadings, the constraints."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import get_args

import numpy as np

from analysis._errors import InputError, Unfit
from analysis._types import Array, Integers, Mask
from analysis.data import _table
from analysis.data._table import MortalityData
from analysis.models._catalogue import MODELS, Axis, Model, Term
from analysis.models._families import FAMILIES, Family
from analysis.models._lattice import Block, Lattice

Parameters = dict[str, Array]

_MAX_ENTRIES = 50_000_000  # in the solver's dense matrices; 400 MB


@dataclass(frozen=True, eq=False)
class Design:
    name: str
    link: str
    clip: int
    data: MortalityData
    used: Mask  # the cells of weight 1; the next two are 0 elsewhere
    deaths: Array
    exposures: Array
    cohorts: Integers  # the years of birth that have a parameter
    lattice: Lattice
    blocks: dict[str, Block]  # without the slopes that depend on β

    @property
    def model(self) -> Model:
        return MODELS[self.name]

    @property
    def family(self) -> Family:
        return FAMILIES[self.link]

    @cached_property
    def unused(self) -> tuple[Integers, ...]:
        return np.nonzero(~self.used)

    @property
    def npar(self) -> int:
        """The number of parameters, net of constraints."""
        terms = self.model.terms
        free = sum(self.lattice.size(term.axis) - term.zero_moments for term in terms)
        return free + (self.lattice.ages - 1 if self.model.bilinear_term else 0)

    def labels(self, axis: Axis) -> Integers:
        return {"age": self.data.ages, "year": self.data.years, "cohort": self.cohorts}[
            axis
        ]

    def loading(self, term: Term, parameters: Parameters) -> Array:
        slope = self.block(term, parameters).by_age
        return np.ones(self.lattice.ages) if slope is None else slope

    def block(self, term: Term, parameters: Parameters) -> Block:
        block = self.blocks[term.name]
        if term.loading != "beta":
            return block
        return Block(term.axis, parameters["beta"], None, block.constraints)

    def predictor(self, parameters: Parameters) -> Array:
        terms = self.model.terms
        return self.lattice.predictor(
            [self.block(term, parameters) for term in terms],
            [parameters[term.name] for term in terms],
        )


def _nominal_years(data: MortalityData) -> Integers:
    """A short first period, such as HMD's 1921-1924, counts as the full 1920-1924."""
    years, widths = data.years.copy(), data.year_widths
    if len(years) > 1 and widths[0] < widths[1] and widths[1] in np.diff(data.ages):
        years[0] -= widths[1] - widths[0]
    return years


def birth_years(data: MortalityData) -> Integers:
    return _nominal_years(data)[None, :] - data.ages[:, None]


def has_cohorts(data: MortalityData) -> bool:
    """Whether the table's diagonals follow cohorts, across any gap in the years."""
    steps, gaps = set(np.diff(data.ages)), np.diff(_nominal_years(data))
    return steps == {min(gaps, default=0)} and not (gaps % min(steps)).any()


def lay_out(data: MortalityData, name: str, link: str, clip: int) -> Design:
    for option, value, known in ("model", name, MODELS), ("link", link, FAMILIES):
        if value not in known:
            raise InputError(f"{option} is {value!r}. Choose from {', '.join(known)}.")
    model, born = MODELS[name], birth_years(data)
    if model.has("cohort") and not has_cohorts(data):
        raise Unfit(
            f"{data.label}: model {name} follows cohorts, so ages and years must rise "
            "in equal steps, as in a 1x1 or 5x5 table."
        )
    used = _table.mask_observed_cells(data) & _unclipped(data, born, clip)
    deaths = data.deaths * used
    exposures = FAMILIES[link].exposures(data.deaths, data.exposures) * used
    if link == "logit" and (deaths > exposures).any():
        x, t = np.argwhere(deaths > exposures)[0]
        raise Unfit(
            f"{data.label}: at age {data.ages[x]} in {data.years[t]} the deaths exceed "
            "the initial exposure, which a binomial model rules out."
        )
    if not used.any():
        raise Unfit(f"{data.label}: no cell has weight 1.")

    cohorts, lattice = np.zeros(0, dtype=int), Lattice(*used.shape)
    if model.has("cohort"):
        step = data.ages[1] - data.ages[0]
        cohorts = np.arange(born[used].min(), born[used].max() + 1, step)
        index = np.where(
            np.isin(born, cohorts), np.searchsorted(cohorts, born), len(cohorts)
        )
        lattice = replace(lattice, cohorts=len(cohorts), cohort=index)

    _check_size(data, model, lattice)
    ages = _table.mid_ages(data)
    blocks = {
        term.name: Block(
            term.axis,
            term.loading(ages - ages.mean()) if callable(term.loading) else None,
            constraints=_polynomials(lattice.size(term.axis), term.zero_moments),
        )
        for term in model.terms
    }
    design = Design(
        name=name,
        link=link,
        clip=clip,
        data=data,
        used=used,
        deaths=deaths,
        exposures=exposures,
        cohorts=cohorts,
        lattice=lattice,
        blocks=blocks,
    )
    _check_estimable(design)
    return design


def _unclipped(data: MortalityData, born: Integers, clip: int) -> Mask:
    if clip == 0:
        return np.ones(born.shape, dtype=bool)
    cohorts = np.unique(born)
    if not 0 < 2 * clip < len(cohorts):
        raise InputError(
            f"{data.label}: --clip {clip} does not suit {len(cohorts)} cohorts. "
            f"Choose from 0 to {(len(cohorts) - 1) // 2}."
        )
    return (born >= cohorts[clip]) & (born <= cohorts[-clip - 1])


def _polynomials(length: int, count: int) -> Array | None:
    """An orthonormal basis of the polynomials of degree below `count`."""
    if count < 2:
        return np.full((length, 1), length**-0.5) if count else None
    return np.linalg.qr(np.vander(np.linspace(-1, 1, length), count))[0]


def _check_size(data: MortalityData, model: Model, lattice: Lattice) -> None:
    """The solver eliminates the largest axis, and holds the others densely."""
    axes = [term.axis for term in model.terms]
    if model.bilinear_term:
        axes.append("age")
    sizes = [axes.count(axis) * lattice.size(axis) for axis in get_args(Axis)]
    if sum(sizes) * (sum(sizes) - max(sizes)) > _MAX_ENTRIES:
        raise InputError(
            f"{data.label}: {_table.describe_extent(data)} give this model too many "
            "parameters to hold in memory. Select fewer years or ages."
        )


def _check_estimable(design: Design) -> None:
    data, lattice, model = design.data, design.lattice, design.model
    if min(lattice.ages, lattice.years) < 2 or design.npar > design.used.sum():
        raise Unfit(
            f"{data.label}: {_table.describe_extent(data)} are too few for model "
            f"{design.name}."
        )
    axes: list[Axis] = [term.axis for term in model.terms]
    axes += ["age"] if model.bilinear_term else []
    used = design.used.astype(float)
    for axis in dict.fromkeys(axes):
        has_deaths = lattice.total(design.deaths, Block(axis)) > 0
        good = has_deaths & (lattice.total(used, Block(axis)) >= axes.count(axis))
        if good.all():
            continue
        labels = design.labels(axis)
        observed = _table.mask_observed_cells(data).astype(float)
        exposed = lattice.total(observed, Block(axis)) > 0
        weighted = lattice.total(used, Block(axis)) > 0
        if not exposed.all():
            fault, bad = "no exposure, or missing deaths", ~exposed
        elif (weighted & ~has_deaths).any():
            fault, bad = "no deaths at all", weighted & ~has_deaths
            if (lattice.total(1 - used, Block(axis)) > 0)[bad].any():
                fault = "no deaths in the cells of weight 1"
        else:
            fault, bad = "too few cells of weight 1", ~good
        names = list(map(str, labels[bad][:8]))
        if bad.sum() > 8:
            names.append("...")
        subject = (
            f"{axis}s {', '.join(names)} have"
            if names[1:]
            else f"{axis} {names[0]} has"
        )
        raise Unfit(f"{data.label}: {subject} {fault}, which leaves no estimate.")
