"""Detectors that differ from the band's in one part.

Each gets the threshold that gives the band's rate of false alarms on the recordings that it learns
from, so that what they announce can be compared.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial

import numpy as np

from affectband.detector import runs
from affectband.detector.evaluation.rule import ruled
from affectband.detector.model import INPUT_STEPS
from affectband.detector.runs import Example, Run, Scores
from affectband.detector.training import assembly, draws, thresholds
from affectband.detector.training.assembly import Design, Fitted
from affectband.detector.training.estimates import estimated_scores
from affectband.firmware.band import layout, protocol
from affectband.firmware.band.detector.recent_score import ONE

Variant = Callable[[Example], Run]

RATES = (0.15, 0.6, 1.6, 4.0)
"""Of false alarms an hour, which fill in the curve between the three sensitivities."""

_DESIGNS = {
    "no_network": Design(share=0),
    "rest_only_aann": Design(share=1),
    "joint_aann": Design(joint=True),
}
_RATE = thresholds.FALSE_ALARMS_AN_HOUR[protocol.DEFAULT_SENSITIVITY]
_RULE_START_PERCENT = 40
_DISTANCE_GAIN = 3  # Calm distances then spread about as the band's own scores do.


def variants(fitted: Fitted, taught: Sequence[Example], seed: int) -> Iterator[tuple[str, Variant]]:
    """`fitted` is the band's own model, and `taught` what it learned from."""
    model = fitted.model
    in_floats = partial(estimated_scores, fitted=fitted)
    threshold = model.settings["thresholds"][protocol.DEFAULT_SENSITIVITY]
    yield "float_aann", lambda item: runs.decided(item, in_floats(item), model, threshold)
    for name in _DESIGNS:
        yield name, refitted(name, taught, seed)
    distance = partial(_distances, fitted=fitted, precisions={})
    yield "mahalanobis", _levelled(fitted, taught, distance)
    yield "rule_at_equal_alarms", _levelled_rule(taught)
    for name in layout.NAMES:
        yield f"without_{name}", _lacking(fitted, taught, layout.bit(name))

    def skin_alone(item: Example) -> Run:
        item = item.without(~layout.bit("sc"))
        return runs.decided(item, runs.scored(item, model), model, threshold)

    yield "sc_alone", skin_alone


def refitted(design: str, taught: Sequence[Example], seed: int) -> Variant:
    """A model of another design, which is named as its row is."""
    return _levelled(assembly.fit_model(taught, seed, _DESIGNS[design]), taught)


def curve(fitted: Fitted, taught: Sequence[Example]) -> dict[str, int]:
    """The band's threshold for each of `RATES`, by the name of its row."""
    score = partial(estimated_scores, fitted=fitted)
    count = assembly.false_alarms(fitted.model, taught, score)
    hours = thresholds.calm_hours(taught)
    return {f"band_at_{rate}": thresholds.for_count(count, rate * hours, ONE) for rate in RATES}


def _levelled(
    fitted: Fitted, taught: Sequence[Example], score: Callable[[Example], Scores] | None = None
) -> Variant:
    """With no `score` of its own, it runs on the firmware's."""
    model = fitted.model
    estimate = score or partial(estimated_scores, fitted=fitted)
    count = assembly.false_alarms(model, taught, estimate)
    threshold = thresholds.for_count(count, _RATE * thresholds.calm_hours(taught), ONE)
    exact = score or partial(runs.scored, model=model)
    return lambda item: runs.decided(item, exact(item), model, threshold)


def _lacking(fitted: Fitted, taught: Sequence[Example], channel: int) -> Variant:
    """The threshold is set on the recordings that still have something to go by."""
    others = ~channel & ~layout.bit("acc")
    left = [item.without(channel) for item in taught if item.trial.channels & others]
    variant = _levelled(fitted, left or taught)
    return lambda item: variant(item.without(channel))


def _levelled_rule(taught: Sequence[Example]) -> Variant:
    def count(percent: int) -> int:
        began = ((runs.onsets(ruled(item.trial, percent / 100).changed), item) for item in taught)
        return sum(int(flags[item.trial.timeline.calm].sum()) for flags, item in began)

    wanted = _RATE * thresholds.calm_hours(taught)
    percent = thresholds.for_count(cache(count), wanted, _RULE_START_PERCENT)
    return lambda item: ruled(item.trial, percent / 100)


def _distances(item: Example, fitted: Fitted, precisions: dict[int, np.ndarray]) -> Scores:
    """Scores a second by its RMS distance from calm, whichever way that lies."""
    item = item.for_features(fitted.model.features)
    channel_of_input = runs.rows_of(item.features)
    distances = np.ones(len(item.inputs))
    for mask in set(item.channels.tolist()) - {0}:
        present = draws.as_columns(np.array([mask]))[0, channel_of_input] > 0
        known = np.ma.masked_equal(fitted.calm[:, present], 0)  # 0 stands for a missing channel
        if mask not in precisions:
            spreads, axes = np.linalg.eigh(
                np.ma.cov(known, rowvar=False).filled(0).reshape(-1, present.sum())
            )
            precisions[mask] = axes / np.maximum(spreads, 0.05) @ axes.T / present.sum()
        seconds = item.channels == mask
        away = item.inputs[seconds][:, present] / INPUT_STEPS - known.mean(axis=0).filled(0)
        distances[seconds] = np.sqrt(np.einsum("ij,jk,ik->i", away, precisions[mask], away))
    score = np.rint(ONE * _DISTANCE_GAIN * (distances - 1)).astype(int)
    return Scores(score.tolist(), (-score).tolist(), item.channels.tolist())
