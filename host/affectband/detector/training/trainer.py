"""Trains a model from recordings, or personalises one."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from affectband.detector import runs
from affectband.detector.adc_frames import check_shared_channels
from affectband.detector.model import Model
from affectband.detector.network import FloatNetwork
from affectband.detector.network.float_network import Floats
from affectband.detector.timeline import SHORTEST_REST_S, rests
from affectband.detector.training import assembly
from affectband.detector.training.estimates import estimated_scores
from affectband.detector.training.inputs import inputs_for
from affectband.detector.training.personalising import personalised
from affectband.detector.trials import Trial, rest_trials, trials
from affectband.errors import AffectbandError
from affectband.firmware.band import layout
from affectband.recordings import Recording

Progress = Callable[[str], None]


def train(
    recordings: Iterable[Recording] | Mapping[str, Iterable[Recording]],
    seed: int = 0,
    progress: Progress | None = None,
    *,
    start: Model | None = None,
) -> Model:
    """Fit a model on whole recordings. docs/accuracy.md says which labels are calm and which are
    tasks. A recording with no labels is all rest.

    Given as a mapping from names, each group of recordings has the same say. With `start`, that
    model is personalised to the rest in the recordings.
    """
    tell = progress or (lambda message: None)
    named = recordings if isinstance(recordings, Mapping) else {"recordings": recordings}
    groups = {name: list(group) for name, group in named.items()}
    if start and start.feature_set == "leon2004":
        raise AffectbandError(
            f"A {start.feature_set} model cannot be personalised. Train one on your own rest."
        )
    cut: list[Trial] = []
    for name, group in groups.items():
        tell(f"Computing the band's features for {name}: {len(group)} recordings.")
        for recording in group:
            if not rests(recording):
                tell(f"{recording.name}: left out, since it has no {SHORTEST_REST_S} s of rest.")
            elif start:
                check_shared_channels(recording, start.channels)
                cut += rest_trials(recording, name, start.feature_set == "recent")
            else:
                cut += teaching(trials(recording, name))
    tell("Fitting the network, weighing its residuals and setting the thresholds.")
    if start:
        model, network, calm = personalised(start, cut, seed, progress)
    else:
        blueprint = assembly.blueprint(inputs_for(layout.NAMES))
        fitted = fit_whole([runs.example(trial, blueprint) for trial in cut], seed)
        model, network, calm = fitted.model, fitted.scorer.network, fitted.calm

    everything = [recording for group in groups.values() for recording in group]
    provenance: dict[str, Any] = {
        "recordings": {name: [item.name for item in group] for name, group in groups.items()},
        "seed": seed,
        "synthetic": any(recording.synthetic for recording in everything),
        "quantization_error": _quantization_error(model, network, calm),
    }
    if start:
        provenance["personalised_from"] = dict(start.provenance)
    return replace(model, provenance=provenance)


def teaching(found: Iterable[Trial]) -> list[Trial]:
    """Of joined pieces only the rests, since what differs across a join need not be the task."""
    return [trial for trial in found if not (trial.joined and trial.timeline.tasks)]


def fit_whole(
    examples: list[runs.Example], seed: int, design: assembly.Design | None = None
) -> assembly.Fitted:
    """A model with its thresholds."""
    fitted = assembly.fit_model(examples, seed, design)
    score = partial(estimated_scores, fitted=fitted)
    return replace(fitted, model=assembly.with_thresholds(fitted.model, examples, score))


def _quantization_error(model: Model, network: FloatNetwork, calm: Floats) -> float:
    """The RMS distance of the int8 outputs from the float ones."""
    rows = calm[:: len(calm) // 1000 + 1]
    errors = model.network.predict(rows) - network.predict(rows)
    return round(float(np.sqrt(np.mean(errors**2))), 4)
