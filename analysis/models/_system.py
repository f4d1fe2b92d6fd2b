"""Solve the normal equations of a model on an age × year table.

Parameters that belong to different ages never meet in a cell, so their part of
the information matrix is block diagonal; the same holds for years and cohorts.
Eliminating the largest such part leaves a small dense system.
"""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from functools import cache
from itertools import accumulate, combinations_with_replacement, pairwise

import numpy as np
from scipy.linalg.lapack import dposv
from threadpoolctl import ThreadpoolController

from analysis._types import Array, Integers
from analysis.models._catalogue import Axis

_thread_pools = cache(ThreadpoolController)


def one_thread() -> AbstractContextManager[object]:
    """At these sizes, waking BLAS's threads costs more than they save."""
    return _thread_pools().limit(limits=1, user_api="blas")


@dataclass(frozen=True, eq=False)
class Lattice:
    """Moves values between the cells of a table and its ages, years or cohorts.

    `cohort` numbers each cell's cohort from 0. The number `cohorts` itself marks
    the cells of cohorts that have no parameter.
    """

    ages: int
    years: int
    cohorts: int = 0
    cohort: Integers = field(default_factory=lambda: np.zeros((0, 0), dtype=int))

    def size(self, axis: Axis) -> int:
        return {"age": self.ages, "year": self.years, "cohort": self.cohorts}[axis]

    def spread(self, axis: Axis, values: Array) -> Array:
        if axis == "cohort":
            return np.append(values, 0.0)[self.cohort]
        return values[:, None] if axis == "age" else values[None, :]

    def total(self, axis: Axis, cells: Array) -> Array:
        if axis == "cohort":
            sums = np.bincount(self.cohort.ravel(), cells.ravel(), self.cohorts + 1)
            return np.asarray(sums[:-1], dtype=float)
        return (
            cells @ np.ones(self.years) if axis == "age" else np.ones(self.ages) @ cells
        )

    def cross(self, rows: Axis, columns: Axis, cells: Array) -> Array:
        """The cells tabulated by two axes."""
        if rows == columns:
            return np.diag(self.total(rows, cells))
        if rows == "cohort" or columns == "age":
            return self.cross(columns, rows, cells).T
        if columns == "year":
            return cells
        table = np.zeros((self.size(rows), self.cohorts + 1))
        table[self.spread(rows, np.arange(len(table))), self.cohort] = cells  # type: ignore[arg-type, index]
        return table[:, :-1]


@dataclass(frozen=True, eq=False)
class Block:
    """A vector of parameters as the linear system sees it."""

    axis: Axis
    slope: Array | None = None  # ∂η/∂θ in each cell; None for 1
    constraints: Array | None = None  # orthonormal columns that the step is normal to

    def times(self, cells: Array) -> Array:
        return cells if self.slope is None else cells * self.slope


def linear_predictor(
    lattice: Lattice, blocks: Sequence[Block], values: Sequence[Array]
) -> Array:
    eta = np.zeros((lattice.ages, lattice.years))
    for block, vector in zip(blocks, values, strict=True):
        eta += block.times(lattice.spread(block.axis, vector))
    return eta


def solve(
    lattice: Lattice,
    blocks: Sequence[Block],
    weights: Array,
    scores: Array,
    curvature: Mapping[tuple[int, int], Array] | None = None,
) -> list[Array]:
    """Solve (XᵀWX − C) δ = Xᵀ scores under the constraints, never forming X.

    C holds the second derivatives of η between pairs of blocks. Raises LinAlgError
    unless the matrix is positive definite in all directions that are allowed.
    """
    weighted = [block.times(weights) for block in blocks]

    def information(i: int, j: int) -> Array:
        cells = blocks[j].times(weighted[i])
        second = (curvature or {}).get((min(i, j), max(i, j)))
        return cells if second is None else cells - second

    axes = [block.axis for block in blocks]
    axis = max(axes, key=lambda axis: axes.count(axis) * lattice.size(axis))
    inner = [i for i, block in enumerate(blocks) if block.axis == axis]
    outer = [i for i, block in enumerate(blocks) if block.axis != axis]
    edges = [0, *accumulate(lattice.size(axes[j]) for j in outer)]
    place = {j: slice(*ends) for j, ends in zip(outer, pairwise(edges), strict=True)}
    n, k, m = lattice.size(axis), len(inner), edges[-1]

    # The system is [[A, B], [Bᵀ, D]] δ = [g, h]; g and h ride as last columns.
    a, b, d = np.empty((n, k, k)), np.empty((n, k, m + 1)), np.empty((m, m + 1))
    for (p, i), (q, j) in combinations_with_replacement(enumerate(inner), 2):
        a[:, p, q] = a[:, q, p] = lattice.total(axis, information(i, j))
    for p, i in enumerate(inner):
        b[:, p, m] = lattice.total(axis, blocks[i].times(scores))
        for j in outer:
            b[:, p, place[j]] = lattice.cross(axis, axes[j], information(i, j))
    for i, j in combinations_with_replacement(outer, 2):
        d[place[i], place[j]] = lattice.cross(axes[i], axes[j], information(i, j))
        d[place[j], place[i]] = d[place[i], place[j]].T
    for j in outer:
        d[place[j], m] = lattice.total(axes[j], blocks[j].times(scores))

    # With A = LLᵀ, multiplying by L⁻¹ turns A into the identity.
    whiten = np.linalg.inv(np.linalg.cholesky(a))
    b = (whiten @ b).reshape(n * k, m + 1)
    normals = [
        (whiten[:, :, p, None] * constraints[:, None, :]).reshape(n * k, -1)
        for p, i in enumerate(inner)
        if (constraints := blocks[i].constraints) is not None
    ]
    if normals:
        normal = np.hstack(normals)
        b -= normal @ np.linalg.solve(normal.T @ normal, normal.T @ b)
    d -= (b.T @ b)[:m]

    for j in outer:
        if (constraints := blocks[j].constraints) is not None:
            _constrain(d, place[j], constraints)
    outer_step = _solve_definite(d) if m else np.zeros(0)
    rest = (b[:, m] - b[:, :m] @ outer_step).reshape(n, k)
    inner_step = np.einsum("npq,np->qn", whiten, rest)
    return [
        outer_step[place[i]] if i in place else inner_step[inner.index(i)]
        for i in range(len(blocks))
    ]


def _constrain(system: Array, place: slice, normals: Array) -> None:
    """Project the forbidden directions out, and make the system regular along them."""
    scale = np.abs(system[place, place].diagonal()).mean() or 1.0
    system[place] -= normals @ (normals.T @ system[place])
    system[:, place] -= (system[:, place] @ normals) @ normals.T
    system[place, place] += scale * normals @ normals.T


def _solve_definite(system: Array) -> Array:
    _, solution, failed = dposv(system[:, :-1], system[:, -1])
    if failed:
        raise np.linalg.LinAlgError("the system is not positive definite")
    return solution
