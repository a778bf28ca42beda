"""Fits the autoassociative network, and the weights of its residuals.

A network that is fitted on calm also reconstructs part of a task, and so removes evidence. One that
also learns from the tasks picks up the habits of its data sets. So the band's network sees only
calm, and only a share of its estimate is taken off the inputs.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from affectband.detector.network.float_network import FloatNetwork, Floats, logistic

HIDDEN = (4,)
_USUAL_WEIGHT = 0.3  # Few recordings hardly move a weight from here.
_RECONSTRUCTION = 0.1
_DECAY = 1e-4
_STEPS = 80


class Rows(NamedTuple):
    """Seconds to learn from. The last axis of a pair is the onset's score, then the hold's."""

    inputs: Floats
    channels: Floats
    """1 for each channel that counts."""
    is_task: NDArray[np.bool_]
    says: Floats
    """A pair for each row: how much it counts for each score."""
    channel_of_input: NDArray[np.intp]
    pull: float
    """Of each weight toward the usual one."""


@dataclass(frozen=True, eq=False)
class Scorer:
    """The floating-point form of what the band computes."""

    network: FloatNetwork
    share: float
    weights: Floats
    """A pair for each input."""
    biases: Floats
    """A pair for each channel."""

    def residuals(self, inputs: Floats, present: Floats) -> Floats:
        return (inputs - self.share * self.network.predict(inputs)) * present


def untrained(weights: Floats, channels: int, seed: int) -> Scorer:
    random = np.random.default_rng(seed)
    sizes = list(pairwise((len(weights), *HIDDEN, len(weights))))
    layers = [random.normal(0, 2 / np.sqrt(ins), (outs, ins)) for ins, outs in sizes]
    layers[-1] *= 0.1
    # Hidden values lie around one half, and each neuron starts on the slope of its logistic.
    biases = [-0.5 * layer.sum(axis=1) * (index > 0) for index, layer in enumerate(layers)]
    return Scorer(FloatNetwork(tuple(layers), tuple(biases)), 0, weights, np.zeros((channels, 2)))


def fit(start: Scorer, rows: Rows, *, network: bool, weights: bool, tasks: bool = True) -> Scorer:
    """Fit the `network`, the `weights` or both. Without `tasks`, the network sees only calm.

    A weight that starts at 0 stays there, and none becomes negative.
    """
    from scipy.optimize import Bounds, minimize
    from threadpoolctl import threadpool_limits

    first = flattened(start)
    low, high = np.full(len(first), -np.inf), np.full(len(first), np.inf)
    count, linear = start.weights.size, start.weights.size + start.biases.size
    low[:count], high[:count] = 0, np.where(start.weights.ravel() > 0, 4, 0)
    for part, is_fitted in ((slice(linear), weights), (slice(linear, None), network)):
        if not is_fitted:
            low[part] = high[part] = first[part]
    fixed = None if network else start.residuals(rows.inputs, _present(rows))

    def at(parameters: Floats) -> tuple[float, Floats]:
        return loss(restored(start, parameters, np.float32), rows, tasks, fixed)

    with threadpool_limits(limits=1):  # Sums in a threaded BLAS depend on the number of cores.
        options = {"maxiter": _STEPS}
        found = minimize(at, first, jac=True, bounds=Bounds(low, high), options=options)
    return restored(start, found.x, np.float64)


def loss(scorer: Scorer, rows: Rows, tasks: bool, fixed: Floats | None) -> tuple[float, Floats]:
    """With its gradient. `fixed` holds the residuals where the network is not being fitted."""
    present = _present(rows)
    values = scorer.network.activations(rows.inputs) if fixed is None else []
    residuals = (rows.inputs - scorer.share * values[-1]) * present if fixed is None else fixed

    logits = residuals @ scorer.weights + rows.channels @ scorer.biases
    says, is_task = rows.says * tasks, rows.is_task[:, None]
    slopes = says * (logistic(logits) - is_task)
    away = scorer.weights - _USUAL_WEIGHT
    total = float(np.sum(says * (np.logaddexp(0, logits) - is_task * logits), dtype=np.float64))
    total += rows.pull / 2 * float(np.sum(away**2))
    gradient = [residuals.T @ slopes + rows.pull * away, rows.channels.T @ slopes]
    if fixed is not None:
        gradient += [0 * part for part in (*scorer.network.weights, *scorer.network.biases)]
        return total, _joined(gradient)

    errors = (values[-1] - rows.inputs) * present
    weighted = errors * (_RECONSTRUCTION * rows.says[:, :1] * ~is_task)
    total += float(np.sum(weighted * errors, dtype=np.float64)) / 2
    total += _DECAY / 2 * sum(float(np.sum(layer**2)) for layer in scorer.network.weights)
    delta = weighted - scorer.share * (slopes @ scorer.weights.T) * present
    by_weight, by_bias = [], []
    for layer, feed in zip(scorer.network.weights[::-1], values[-2::-1], strict=True):
        by_weight.append(delta.T @ feed + _DECAY * layer)
        by_bias.append(delta.sum(axis=0))
        delta = (delta @ layer) * feed * (1 - feed)
    return total, _joined([*gradient, *by_weight[::-1], *by_bias[::-1]])


def _present(rows: Rows) -> Floats:
    return rows.channels[:, rows.channel_of_input]


def _parts(scorer: Scorer) -> list[Floats]:
    return [scorer.weights, scorer.biases, *scorer.network.weights, *scorer.network.biases]


def _joined(parts: Sequence[Floats]) -> Floats:
    return np.concatenate([part.ravel() for part in parts], dtype=np.float64)


def flattened(scorer: Scorer) -> Floats:
    return _joined(_parts(scorer))


def restored(like: Scorer, parameters: Floats, dtype: type) -> Scorer:
    shapes = _parts(like)
    ends = np.cumsum([part.size for part in shapes])[:-1]
    pieces: list[Floats] = np.split(parameters.astype(dtype), ends)
    weights, biases, *layers = (p.reshape(s.shape) for p, s in zip(pieces, shapes, strict=True))
    half = len(layers) // 2
    network = FloatNetwork(tuple(layers[:half]), tuple(layers[half:]))
    return replace(like, network=network, weights=weights, biases=biases)
