"""A small neural network that foresees a cell from the patch of the table before it."""

import warnings

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis._errors import Unfit
from analysis._types import Array
from analysis.data._table import MortalityData, mid_ages

PATCH = (5, 8)  # ages and years
NEURONS = 8
STEPS = 60  # of the optimiser. Stopping there keeps it from learning the noise.
WINDOW = 40  # years or periods to learn from
_SCALE = 0.1  # a usual difference of log rates


def _patches(log_rates: Array, ages: Array) -> tuple[Array, Array]:
    """For (..., age, year): each age's inputs, and its recent mean.

    An input is how far a cell lies from its own age's recent mean.
    """
    base = log_rates[..., -3:].mean(axis=-1)
    relative = (log_rates[..., -PATCH[1] :] - base[..., None]) / _SCALE
    neighbours = sliding_window_view(
        np.pad(range(len(ages)), PATCH[0] // 2, "edge"), PATCH[0]
    )
    inputs = relative[..., neighbours, :].reshape(*base.shape, -1)
    age = np.broadcast_to((ages[:, None] - ages.mean()) / 25, (*base.shape, 1))
    return np.concatenate([inputs, age], axis=-1), base


def network_paths(data: MortalityData, periods: int, paths: int, seed: int) -> Array:
    """Log rates, shaped (path, age, period), each step with the errors of a past year.

    Those errors hold Poisson noise, which the network needs in its inputs, but which
    is no part of a rate. So a rate gets only the errors' mean over the patch's ages.
    """
    from sklearn.neural_network import MLPRegressor  # slow to import

    exposures, ages = data.exposures[:, -WINDOW:], mid_ages(data)
    if exposures.shape[1] < 2 * PATCH[1] or not exposures.all():
        raise Unfit(f"The network needs {2 * PATCH[1]} years or periods without gaps.")
    table = np.log((data.deaths[:, -WINDOW:] + 0.5) / exposures)
    windows = sliding_window_view(table[:, :-1], PATCH[1], axis=1).transpose(1, 0, 2)
    inputs, base = _patches(windows, ages)
    targets = (table[:, PATCH[1] :].T - base) / _SCALE
    network = MLPRegressor(
        hidden_layer_sizes=(NEURONS,),
        activation="tanh",
        solver="lbfgs",
        alpha=10.0,
        max_iter=STEPS,
        random_state=seed % 2**32,
    )

    def foreseen(inputs: Array) -> Array:
        return network.predict(inputs.reshape(-1, inputs.shape[-1])).reshape(
            inputs.shape[:-1]
        )

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="sklearn")  # that it stopped at STEPS
        network.fit(inputs.reshape(targets.size, -1), targets.ravel())
    errors = _SCALE * (targets - foreseen(inputs))
    errors -= errors.mean(axis=0)
    padded = np.pad(errors, ((0, 0), (PATCH[0] // 2,) * 2), "edge")
    shared = sliding_window_view(padded, PATCH[0], axis=1).mean(axis=-1)

    drawn = np.random.default_rng([seed % 2**32, 4]).integers(
        len(errors), size=(periods, paths)
    )
    recent, rates = np.tile(table[:, -PATCH[1] :], (paths, 1, 1)), []
    for years in drawn:
        inputs, base = _patches(recent, ages)
        mean = base + _SCALE * foreseen(inputs)
        rates.append(mean + shared[years])
        recent = np.concatenate(
            [recent[..., 1:], (mean + errors[years])[..., None]], axis=-1
        )
    return np.stack(rates, axis=-1)
