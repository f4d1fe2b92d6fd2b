"""Maximise the likelihood of any declared model by safeguarded Newton steps."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from analysis._types import Array
from analysis.models._design import Design, Parameters
from analysis.models._lattice import Block
from analysis.models._system import solve

_MAX_STEPS = 100
_HALVINGS = 30


@dataclass(frozen=True, eq=False)
class Climb:
    parameters: Parameters
    converged: bool
    gains: list[float]  # each step's rise in the log-likelihood
    moves: list[float]  # each step's largest change in a fitted η
    last_move: Array


class _Point(NamedTuple):
    parameters: Parameters
    eta: Array
    loglik: float  # without its constant
    mean: Array
    variance: Array


def maximise(design: Design, deaths: Array, start: Parameters) -> Climb:
    """Climb from a start that meets the constraints, halving any step that falls."""
    gains: list[float] = []
    moves: list[float] = []
    with np.errstate(over="ignore", invalid="ignore"):  # such steps are halved
        here = _evaluate(design, deaths, start)
        move, converged = np.zeros_like(deaths), False
        while not converged and len(gains) < _MAX_STEPS:
            try:
                step, exact = _direction(design, deaths, here)
            except np.linalg.LinAlgError:
                break
            for halvings in range(_HALVINGS):
                moved = {
                    name: value + step[name] / 2**halvings
                    for name, value in here.parameters.items()
                }
                there = _evaluate(design, deaths, moved)
                # The slack is the rounding error of the sum.
                if there.loglik >= here.loglik - 1e-14 * abs(here.loglik):
                    break
            else:
                break
            move = np.abs(there.eta - here.eta)
            gains.append(there.loglik - here.loglik)
            moves.append(float(move.max()))
            converged = exact and halvings == 0 and _has_settled(moves)
            here = there
    return Climb(here.parameters, converged, gains, moves, move)


def _has_settled(moves: list[float]) -> bool:
    """Near a maximum each move is about the square of the last.

    Moves that are small but shrink slowly are a crawl along a ridge instead.
    """
    collapsing = len(moves) > 1 and moves[-1] < moves[-2] / 100
    return moves[-1] < (1e-4 if collapsing else 1e-8)


def _evaluate(design: Design, deaths: Array, parameters: Parameters) -> _Point:
    eta = design.predictor(parameters)
    eta[design.unused] = 0  # there η is unchecked, and could overflow
    cumulant, mean, variance = design.family.moments(eta, design.exposures)
    loglik = float(np.vdot(deaths, eta)) - cumulant
    return _Point(parameters, eta, loglik, mean, variance)


def _direction(design: Design, deaths: Array, at: _Point) -> tuple[Parameters, bool]:
    """Newton's step, and True; or Fisher's, and False, if the Hessian is indefinite."""
    blocks = {
        term.name: design.block(term, at.parameters) for term in design.model.terms
    }
    residuals = deaths - at.mean
    bilinear = None
    if term := design.model.bilinear_term:
        # Stepping at right angles to β fixes its scale even where Σβ is near 0.
        beta, kappa = at.parameters["beta"], at.parameters[term.name]
        normal = beta[:, None] / beta.dot(beta) ** 0.5
        blocks["beta"] = Block("age", by_year=kappa, constraints=normal)
        bilinear = list(blocks).index(term.name), len(blocks) - 1
    system = design.lattice, list(blocks.values()), at.variance, residuals
    try:
        step, exact = solve(*system, bilinear), True
    except np.linalg.LinAlgError:
        step, exact = solve(*system), False
    return dict(zip(blocks, step, strict=True)), exact
