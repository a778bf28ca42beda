"""The band's scores in floating point, which is quick enough to fit thresholds on."""

import numpy as np

from affectband.detector import runs
from affectband.detector.model import INPUT_STEPS
from affectband.detector.network.float_network import Floats
from affectband.detector.runs import Example, Scores
from affectband.detector.timeline import Seconds
from affectband.detector.training import draws
from affectband.detector.training.assembly import Fitted
from affectband.firmware.band import layout
from affectband.firmware.band.detector.recent_score import HELD_S, ONE


def estimated_scores(item: Example, fitted: Fitted) -> Scores:
    """What `runs.scored` gives, but for its rounding."""
    settings, item = fitted.model.settings, item.for_features(fitted.model.features)
    rows = [layout.NAMES.index(name) for name in fitted.model.channels]
    columns, channel_of_input = draws.as_columns(item.channels), runs.rows_of(item.features)
    present = columns[:, channel_of_input]
    residuals = ONE * fitted.scorer.residuals(item.inputs / INPUT_STEPS * present, present)
    onset_weights, hold_weights = fitted.scorer.weights.T

    spreads = columns[:, rows] * settings["spreads"]
    widest = spreads.max(axis=1)
    spread = np.minimum((2 * spreads.sum(axis=1) + widest) / 3, widest * 8 / 5)
    score = ONE * residuals @ onset_weights / np.maximum(spread, 1) * (spread > 0)

    hold = np.zeros(len(score))
    for row, bias in zip(rows, settings["hold_biases"], strict=True):
        part = residuals @ (hold_weights * (channel_of_input == row)) + bias
        hold += _held(part, columns[:, row] * spread > 0, item.is_calibrated)
    calm = np.minimum(settings["calm_hold"][0] - hold, settings["calm_score"][0] - score)
    results = (score, calm, item.channels * (spread > 0))
    return Scores(*(np.rint(result).astype(int).tolist() for result in results))


def _held(part: Floats, counts: Seconds, is_calibrated: Seconds) -> Floats:
    """A channel that drops out keeps its last say for an episode, until a new calibration."""
    seconds = np.arange(len(part))
    last = np.maximum.accumulate(np.where(counts, seconds, -1))
    forgotten = np.maximum.accumulate(np.where(is_calibrated, -1, seconds))
    is_held = (last > forgotten) & (seconds - last <= HELD_S)
    return np.where(counts, part, is_held * np.maximum(part[last], 0))
