"""Move values between the cells of a table and its ages, years or cohorts."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from analysis._types import Array, Integers
from analysis.models._catalogue import Axis


class Block(NamedTuple):
    """A vector of parameters along one axis.

    In each cell, ∂η/∂θ is a function of age times a function of year; None is 1.
    """

    axis: Axis
    by_age: Array | None = None
    by_year: Array | None = None
    constraints: Array | None = None  # orthonormal columns that a step is normal to


def _product(one: Array | None, other: Array | None) -> Array | None:
    return other if one is None else one if other is None else one * other


def _scaled(cells: Array, by_age: Array | None, by_year: Array | None) -> Array:
    cells = cells if by_age is None else cells * by_age[:, None]
    return cells if by_year is None else cells * by_year


@dataclass(frozen=True, eq=False)
class Lattice:
    """The shape of a table, and the cohort of each cell.

    `cohort` numbers the cohorts from 0. The number `cohorts` itself marks the cells
    of cohorts that have no parameter.
    """

    ages: int
    years: int
    cohorts: int = 0
    cohort: Integers = field(default_factory=lambda: np.zeros((0, 0), dtype=int))

    def size(self, axis: Axis) -> int:
        return (
            self.ages
            if axis == "age"
            else self.years
            if axis == "year"
            else self.cohorts
        )

    def spread_cohorts(self, values: Array) -> Array:
        return np.append(values, 0.0)[self.cohort]

    def predictor(self, blocks: Sequence[Block], values: Sequence[Array]) -> Array:
        """η. The age and year terms are outer products, so one product sums them."""
        left, right = (
            np.ones((len(blocks), self.ages)),
            np.ones((len(blocks), self.years)),
        )
        cohort_terms = []
        for i, (axis, by_age, by_year, _) in enumerate(blocks):
            if axis == "cohort":
                cohort_terms.append(
                    _scaled(self.spread_cohorts(values[i]), by_age, by_year)
                )
                left[i] = 0
                continue
            (left if axis == "age" else right)[i] = values[i]
            if by_age is not None:
                left[i] *= by_age
            if by_year is not None:
                right[i] *= by_year
        return sum(cohort_terms, np.dot(left.T, right))

    def total(self, cells: Array, block: Block, other: Block | None = None) -> Array:
        """Σ cells × ∂η/∂θ for each θ of a block; also times another block's slope."""
        axis, by_age, by_year, _ = block
        if other:
            by_age, by_year = (
                _product(by_age, other.by_age),
                _product(by_year, other.by_year),
            )
        if axis == "cohort":
            cells = _scaled(cells, by_age, by_year)
            sums = np.bincount(self.cohort.ravel(), cells.ravel(), self.cohorts + 1)
            return np.asarray(sums[:-1], dtype=float)
        if axis == "year":
            cells, by_age, by_year = cells.T, by_year, by_age
        sums = cells.dot(np.ones(cells.shape[1]) if by_year is None else by_year)
        return sums if by_age is None else sums * by_age

    def cross(self, cells: Array, rows: Block, columns: Block) -> Array:
        """Σ cells × ∂η/∂θ × ∂η/∂θ′ for each θ of one block and θ′ of another."""
        if rows.axis == columns.axis:
            return np.diag(self.total(cells, rows, columns))
        if rows.axis == "cohort" or columns.axis == "age":
            return self.cross(cells, columns, rows).T
        by_age = _product(rows.by_age, columns.by_age)
        cells = _scaled(cells, by_age, _product(rows.by_year, columns.by_year))
        if columns.axis == "year":
            return cells
        table = np.zeros((self.size(rows.axis), self.cohorts + 1))
        index = np.arange(len(table))
        table[index[:, None] if rows.axis == "age" else index, self.cohort] = cells
        return table[:, :-1]
