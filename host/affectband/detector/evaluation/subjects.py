"""All that the folds need of each recording, computed once."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from affectband.detector import runs
from affectband.detector.adc_frames import frames
from affectband.detector.model import Model
from affectband.detector.runs import Example
from affectband.detector.timeline import is_calm
from affectband.detector.training.assembly import blueprint
from affectband.detector.training.inputs import inputs_for
from affectband.detector.trials import (
    Ints,
    Trial,
    labelled_part,
    rest_trials,
    swapped,
    trial_of,
    trials,
)
from affectband.firmware.band import layout
from affectband.recordings import Recording


@dataclass(frozen=True)
class Plan:
    model: Model | None = None
    """Score this model instead of fitting one for each fold."""
    ablation: bool = False
    emotions: bool = False
    seeds: tuple[int, ...] = (0,)
    distortions: Mapping[str, Callable[[Ints], Ints]] = field(default_factory=dict)
    """Each held-out recording is also scored with its frames changed by these, such as noise."""


@dataclass(frozen=True, eq=False)
class Subject:
    source: str
    trials: list[Trial]
    """One, or for joined pieces each of them after the calibration of the first."""
    controls: list[Trial]
    """For joined pieces: the first, which is a rest, after the calibration of each other one."""
    later_rests: list[Trial]
    """They stand for the rest that a wearer would record to personalise a model."""
    examples: list[Example] = field(default_factory=list)
    control_examples: list[Example] = field(default_factory=list)
    distorted: dict[str, Example] = field(default_factory=dict)


def prepare(plan: Plan, entry: tuple[str, Recording]) -> Subject:
    source, recording = entry
    strict = plan.model is None or plan.model.feature_set == "recent"
    first, *pieces = trials(recording, source, strict)
    later_rests = []
    if plan.ablation and first.timeline.tasks and not first.joined:
        part = labelled_part(recording)
        later = [s for s in part.segments if s.start_s >= first.timeline.tasks[0].end_s - 1]
        if later := [segment for segment in later if is_calm(segment)]:
            later_rests = rest_trials(replace(part, segments=tuple(later)), source, strict)
    subject = Subject(
        source,
        [first, *(swapped(first, piece) for piece in pieces)],
        [swapped(piece, first) for piece in pieces if piece.timeline.tasks],
        later_rests,
    )
    if plan.model:
        return subject

    model = blueprint(inputs_for(layout.NAMES))
    distorted = {}
    for name, distort in (
        () if first.joined or not first.timeline.tasks else plan.distortions.items()
    ):
        part = labelled_part(recording)
        distorted[name] = runs.example(trial_of(distort(frames(part)), part, source), model)
    return replace(
        subject,
        examples=[runs.example(trial, model) for trial in subject.trials],
        control_examples=[runs.example(trial, model) for trial in subject.controls],
        distorted=distorted,
    )
