"""From examples to a model: the network and the weights, their whole numbers, the thresholds."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from affectband.detector import runs
from affectband.detector.model import INPUT_STEPS, Model, channels_of
from affectband.detector.network import FloatNetwork, quantize
from affectband.detector.network.float_network import Floats
from affectband.detector.runs import Example, Scores
from affectband.detector.training import draws, objective, thresholds
from affectband.detector.training.inputs import Input, inputs_for
from affectband.errors import AffectbandError
from affectband.firmware.band import layout
from affectband.firmware.band.detector.recent_score import ONE, WEIGHT_SHIFT

_REACH = 127 / INPUT_STEPS
_RESTLESS = 3  # floors of spread for each input
_LEAST_SPREAD = 0.5  # for each input. A short or made-up rest can be much steadier than a day.
_UNTAUGHT_HOLD = -0.7  # what a calm channel adds to the hold's score, where no task says
_TESTS = {
    "thresholds": thresholds.USUAL,
    "onset_bound_and_cap": (25, 4),
    "recovery_bound_and_cap": (4, 0.5),
    "long_bound_and_margin": (40, 1),
    "calm_hold": (-0.2,),
    "calm_score": (1.2,),
    "lowest_score": (-1.2,),
    "full_strength": (6,),
}


class Design(NamedTuple):
    """The ablation tries others."""

    share: float = 0.25
    """Of the network's estimate, which is taken off the inputs."""
    joint: bool = False
    """Whether the network also learns from the tasks."""


@dataclass(frozen=True, eq=False)
class Fitted:
    model: Model
    scorer: objective.Scorer
    """Before quantization."""
    calm: Floats
    """Rows of calm inputs, as the fit drew them."""


def channels_in(examples: Sequence[Example]) -> list[str]:
    """Those with calm time to learn from."""
    mask = 0
    for item in examples:
        mask |= int(np.bitwise_or.reduce(item.channels[item.trial.timeline.calm]))
    return [name for name in layout.NAMES if mask & layout.bit(name)]


def blueprint(inputs: Sequence[Input]) -> Model:
    """A model that forms these inputs, and scores every second as 0."""
    count, features = len(inputs), tuple(each.feature for each in inputs)
    channels = channels_of(features)
    layers = (np.zeros((1, count)), np.zeros((count, 1)))
    silent = FloatNetwork(layers, (np.zeros(1), np.zeros(count)))
    settings = {
        "floors": [each.floor for each in inputs],
        "restless_limits": [
            _RESTLESS * sum(name.startswith(f"{channel}.") for name in features)
            for channel in channels
        ],
        "spans_s": [each.span_s for each in inputs],
        "rises_s": [each.reference.rise_s for each in inputs],
        "falls_s": [each.reference.fall_s for each in inputs],
        "warm_ups_s": [each.reference.warm_up_s for each in inputs],
        "halves": [each.half for each in inputs],
        "one_sided": [int(each.one_sided) for each in inputs],
        "estimate_share": [0],
        "onset_weights": [0] * count,
        "hold_weights": [0] * count,
        "spreads": [int(channel != "acc") for channel in channels],
        "hold_biases": [0] * len(channels),
        **{name: _whole(values, ONE) for name, values in _TESTS.items()},
    }
    network = quantize(silent, np.eye(count), 1 / INPUT_STEPS, 1 / INPUT_STEPS)
    return Model(network, "recent", settings, features=features)


def fit_model(examples: Sequence[Example], seed: int, design: Design | None = None) -> Fitted:
    """The examples come from the blueprint for all their channels. No threshold is fitted."""
    design = design or Design()
    inputs = inputs_for(channels_in(examples))
    if not inputs:
        raise AffectbandError(thresholds.NO_REST)
    model = blueprint(inputs)
    whole = draws.drawn([item.for_features(model.features) for item in examples], seed)
    table = draws.with_dropouts(whole, seed)
    usual = np.array([(each.onset, each.hold) for each in inputs])
    scorer = objective.untrained(usual, len(layout.NAMES), seed)
    if design.share:
        scorer = objective.fit(scorer, table, network=True, weights=False, tasks=False)
    scorer = replace(scorer, share=design.share)
    if table.is_task.any():
        scorer = objective.fit(scorer, table, network=False, weights=True)
    if table.is_task.any() and design.joint:
        scorer = objective.fit(scorer, table, network=True, weights=True)
    is_taught = whole.channels[whole.is_task].sum(axis=0) > 0
    weights = np.where(is_taught[whole.channel_of_input, None], scorer.weights, usual)
    scorer = replace(scorer, weights=weights)

    # Real episodes raise more inputs at once than calm does. The int8 ranges must cover them.
    wide = np.random.default_rng(seed).uniform(-_REACH, _REACH, (200, len(inputs)))
    shown = np.concatenate([table.inputs, wide])
    model = replace(
        model,
        network=quantize(scorer.network, shown, 1 / INPUT_STEPS, 1 / INPUT_STEPS),
        settings={**model.settings, **_score_settings(scorer, whole, is_taught, model.channels)},
    )
    return Fitted(model, scorer, whole.inputs[~whole.is_task])


def with_thresholds(
    model: Model, examples: Sequence[Example], score: Callable[[Example], Scores]
) -> Model:
    fitted = thresholds.for_rates(
        false_alarms(model, examples, score), examples, model.settings["thresholds"]
    )
    return replace(model, settings={**model.settings, "thresholds": fitted})


def false_alarms(
    model: Model, examples: Sequence[Example], score: Callable[[Example], Scores]
) -> thresholds.Counter:
    """Counts, at any threshold, the onsets that the firmware's tests give in calm time."""
    scored = [(item, score(item)) for item in examples if item.trial.timeline.calm.any()]

    def count(threshold: int) -> int:
        changes = (runs.decided(item, scores, model, threshold).changed for item, scores in scored)
        calm = (item.trial.timeline.calm for item, _ in scored)
        return sum(int(runs.onsets(c)[s].sum()) for c, s in zip(changes, calm, strict=True))

    return functools.cache(count)


def _score_settings(
    scorer: objective.Scorer, table: objective.Rows, is_taught: np.ndarray, channels: Sequence[str]
) -> dict[str, list[int]]:
    """The weights, and how each channel's part of the scores varies in calm."""
    present = table.channels[:, table.channel_of_input]
    residuals = scorer.residuals(table.inputs, present)
    spreads, biases = [], []
    for name in channels:
        row = layout.NAMES.index(name)
        own = table.channel_of_input == row
        parts = residuals[:, own] @ scorer.weights[own]
        say = table.says[:, 0] * ~table.is_task * table.channels[:, row] + 1e-12
        centre, hold = np.average(parts, axis=0, weights=say)
        spread = np.sqrt(np.average((parts[:, 0] - centre) ** 2, weights=say))
        spread = max(spread, _LEAST_SPREAD * np.linalg.norm(scorer.weights[own, 0]), 0.1)
        bias = scorer.biases[row, 1] if is_taught[row] else _UNTAUGHT_HOLD - hold
        is_body = name != "acc"  # Motion only lowers the onset's score.
        spreads.append(spread * is_body)
        biases.append(bias * is_body)
    per_step = (ONE << WEIGHT_SHIFT) / INPUT_STEPS
    return {
        "estimate_share": _whole([scorer.share], 256),
        "onset_weights": _whole(scorer.weights[:, 0], per_step),
        "hold_weights": _whole(scorer.weights[:, 1], per_step),
        "spreads": _whole(spreads, ONE),
        "hold_biases": _whole(biases, ONE),
    }


def _whole(values: Sequence[float] | Floats, unit: float) -> list[int]:
    return [round(float(value) * unit) for value in values]
