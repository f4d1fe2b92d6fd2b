"""Solve the normal equations of a model on an age × year table.

Parameters that belong to different ages never meet in a cell, so their part of
the information matrix is block diagonal; the same holds for years and cohorts.
Eliminating the largest such part leaves a small dense system.
"""

from collections.abc import Sequence
from itertools import accumulate, combinations_with_replacement, pairwise

import numpy as np
from scipy.linalg.lapack import dposv

from analysis._types import Array
from analysis.models._lattice import Block, Lattice


def solve(
    lattice: Lattice,
    blocks: Sequence[Block],
    weights: Array,
    scores: Array,
    bilinear: tuple[int, int] | None = None,
) -> list[Array]:
    """Solve (XᵀWX − C) δ = Xᵀ scores under the constraints, never forming X.

    C is 0, except between a `bilinear` pair of blocks: there ∂²η/∂θ∂θ′ = 1, and C
    holds the scores. Raises LinAlgError unless the matrix is positive definite in
    all directions that the constraints allow.
    """

    def information(i: int, j: int) -> Array:
        expected = lattice.cross(weights, blocks[i], blocks[j])
        if bilinear not in ((i, j), (j, i)):
            return expected
        return expected - lattice.cross(scores, Block(axes[i]), Block(axes[j]))

    axes = [block.axis for block in blocks]
    axis = max(set(axes), key=lambda a: (axes.count(a) * lattice.size(a), a))
    inner = [i for i, block in enumerate(blocks) if block.axis == axis]
    outer = [i for i, block in enumerate(blocks) if block.axis != axis]
    edges = [0, *accumulate(lattice.size(axes[j]) for j in outer)]
    place = {j: slice(*ends) for j, ends in zip(outer, pairwise(edges), strict=True)}
    normals = [
        (p, normal)
        for p, i in enumerate(inner)
        if (constraints := blocks[i].constraints) is not None
        for normal in constraints.T
    ]
    n, k, m = lattice.size(axis), len(inner), edges[-1]

    # The system is [[A, B], [Bᵀ, D]] δ = [g, h], where A is n blocks of k × k.
    # Beside B stand g and the normals of A's constraints; beside D stands h.
    a = np.empty((k, k, n))
    b = np.zeros((k, n, m + 1 + len(normals)))
    d = np.empty((m, m + 1))
    for (p, i), (q, j) in combinations_with_replacement(enumerate(inner), 2):
        a[p, q] = lattice.total(weights, blocks[i], blocks[j])
    for p, i in enumerate(inner):
        b[p, :, m] = lattice.total(scores, blocks[i])
        for j in outer:
            b[p, :, place[j]] = information(i, j)
    for column, (p, normal) in enumerate(normals, m + 1):
        b[p, :, column] = normal
    for i, j in combinations_with_replacement(outer, 2):
        d[place[i], place[j]] = table = information(i, j)
        d[place[j], place[i]] = table.T
    for j in outer:
        d[place[j], m] = lattice.total(scores, blocks[j])

    # Eliminate A, then the Lagrange multipliers of its constraints.
    _whiten(a, b)
    flat = b.reshape(k * n, -1)
    gram = np.dot(flat.T, flat)
    multipliers = _solve_definite(gram[m + 1 :, m + 1 :], gram[m + 1 :, : m + 1])
    d -= gram[:m, : m + 1] - np.dot(gram[:m, m + 1 :], multipliers)

    for j in outer:
        if (constraints := blocks[j].constraints) is not None:
            _constrain(d, place[j], constraints)
    outer_step = _solve_definite(d[:, :m], d[:, m])

    combination = np.append(-outer_step, 1)
    inner_step = flat.dot(
        np.append(combination, -multipliers.dot(combination))
    ).reshape(k, n)
    for p in reversed(range(k)):
        for q in range(p + 1, k):
            inner_step[p] -= a[p, q] * inner_step[q]
        inner_step[p] /= a[p, p]
    return [
        outer_step[place[i]] if i in place else inner_step[inner.index(i)]
        for i in range(len(blocks))
    ]


def _whiten(a: Array, b: Array) -> None:
    """Cholesky's A = RᵀR for all small blocks at once: a becomes R, and b R⁻ᵀb."""
    for p in range(len(a)):
        if not a[p, p].min() > 0:
            raise np.linalg.LinAlgError("a block is not positive definite")
        scale = a[p, p] ** -0.5
        a[p, p:] *= scale
        b[p] *= scale[:, None]
        for q in range(p + 1, len(a)):
            a[q, q:] -= a[p, q] * a[p, q:]
            b[q] -= a[p, q][:, None] * b[p]


def _constrain(system: Array, place: slice, normals: Array) -> None:
    """Project the forbidden directions out, and make the system regular along them."""
    scale = abs(system[place, place].trace()) / len(normals) or 1.0
    system[place] -= normals.dot(normals.T.dot(system[place]))
    along = system[:, place].dot(normals)
    along[place] -= scale * normals
    system[:, place] -= along.dot(normals.T)


def _solve_definite(matrix: Array, right: Array) -> Array:
    if not len(matrix):
        return right
    _, solution, failed = dposv(matrix, right)
    if failed:
        raise np.linalg.LinAlgError("the system is not positive definite")
    return solution
