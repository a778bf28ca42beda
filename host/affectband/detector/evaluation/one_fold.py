"""Fits a model on some recordings, and runs it and its rivals over the others."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from affectband.detector import runs
from affectband.detector.episode_labels import rejection
from affectband.detector.episode_labels.lessons import Lesson, check_labels, lessons_of
from affectband.detector.evaluation import ablation
from affectband.detector.evaluation.first_task import Outcome, outcome
from affectband.detector.evaluation.rule import ruled
from affectband.detector.evaluation.subjects import Plan, Subject
from affectband.detector.evaluation.whole_recordings import Tally, tally
from affectband.detector.model import Model
from affectband.detector.runs import Example, Run
from affectband.detector.training.personalising import personalised
from affectband.detector.training.trainer import fit_whole, teaching
from affectband.detector.trials import Trial
from affectband.errors import AffectbandError
from affectband.firmware.band import layout
from affectband.firmware.band.protocol import DEFAULT_SENSITIVITY

SENSITIVITIES = ("band_low", "band", "band_high")
SET_LEFT_OUT = "band_set_left_out"
LINEAR_SET_LEFT_OUT = "no_network_set_left_out"


class Fold(NamedTuple):
    """The places of the subjects to learn from, and of those to score."""

    seed: int
    taught: Sequence[int]
    held: Sequence[int]
    is_whole_set: bool = False


@dataclass
class Results:
    """The keys are a source and a detector, or a source."""

    tallies: dict[tuple[str, str], list[Tally]] = field(default_factory=lambda: defaultdict(list))
    outcomes: dict[tuple[str, str], list[Outcome]] = field(
        default_factory=lambda: defaultdict(list)
    )
    controls: dict[str, list[bool]] = field(default_factory=lambda: defaultdict(list))
    answers: dict[str, list[rejection.Answer]] = field(default_factory=dict)

    def add(self, detector: str, trial: Trial, run: Run) -> None:
        if not trial.joined:
            self.tallies[trial.source, detector].append(tally(trial.timeline, run))
        if found := outcome(trial, run.changed):
            self.outcomes[trial.source, detector].append(found)


def score_fold(plan: Plan, subjects: Sequence[Subject], fold: Fold) -> Results:
    held = [subjects[place] for place in fold.held]
    results = Results()
    is_first_seed = fold.seed == plan.seeds[0]
    if plan.model:
        model = plan.model
        _score_given(model, plan.ablation, held, results)
    else:
        examples = [item for place in fold.taught for item in subjects[place].examples]
        taught = [item for item in examples if teaching([item.trial])]
        model = _score_fitted(plan, fold, taught, held, results)
    if fold.is_whole_set:
        return results
    for subject in held:
        for trial in subject.trials:
            results.add("rule", trial, ruled(trial))
        if plan.ablation and subject.later_rests and is_first_seed:
            _score_personalised(model, subject, fold.seed, results)
    if plan.emotions and is_first_seed:
        results.answers = _answers(subjects, fold, model)
    return results


def _score_given(model: Model, ablated: bool, held: Sequence[Subject], results: Results) -> None:
    for subject in held:
        for trial in subject.trials:
            for level, name in enumerate(SENSITIVITIES):
                results.add(name, trial, runs.judged(trial, model, level))
            for name in layout.NAMES if ablated else ():
                lacking = trial.without(layout.bit(name))
                results.add(f"without_{name}", trial, runs.judged(lacking, model))
        for trial in subject.controls:
            results.controls[subject.source].append(bool(runs.judged(trial, model).changed.any()))


def _score_fitted(
    plan: Plan, fold: Fold, taught: list[Example], held: Sequence[Subject], results: Results
) -> Model:
    fitted = fit_whole(taught, fold.seed)
    model = fitted.model
    normal = model.settings["thresholds"][DEFAULT_SENSITIVITY]

    def run_at(item: Example, thresholds: dict[str, int]) -> Iterator[tuple[str, Run]]:
        scores = runs.scored(item, model)
        for name, threshold in thresholds.items():
            yield name, runs.decided(item, scores, model, threshold)

    thresholds = dict(zip(SENSITIVITIES, model.settings["thresholds"], strict=True))
    variants = {}
    if fold.is_whole_set:
        thresholds = {SET_LEFT_OUT: normal}
        if plan.ablation:
            variants = {LINEAR_SET_LEFT_OUT: ablation.refitted("no_network", taught, fold.seed)}
    elif plan.ablation:
        thresholds |= ablation.curve(fitted, taught)
        variants = dict(ablation.variants(fitted, taught, fold.seed))
    for subject in held:
        for item in subject.examples:
            for name, run in run_at(item, thresholds):
                results.add(name, item.trial, run)
            for name, variant in variants.items():
                results.add(name, item.trial, variant(item))
        if fold.is_whole_set:
            continue
        for name in plan.distortions.keys() & subject.distorted:
            item = subject.distorted[name]
            results.add(name, item.trial, dict(run_at(item, {name: normal}))[name])
        for item in subject.control_examples:
            run = dict(run_at(item, {"control": normal}))["control"]
            results.controls[subject.source].append(bool(run.changed.any()))
    return model


def _score_personalised(model: Model, subject: Subject, seed: int, results: Results) -> None:
    """It learns from the later rests, so only the first rest and task can be scored."""
    try:
        personal = personalised(model, subject.later_rests, seed)[0]
    except AffectbandError:
        personal = model  # Those rests have no signal to learn from.
    trial = subject.trials[0]
    if found := outcome(trial, runs.judged(trial, personal).changed):
        results.outcomes[trial.source, "personalised"].append(found._replace(recovered=None))


def _answers(
    subjects: Sequence[Subject], fold: Fold, model: Model
) -> dict[str, list[rejection.Answer]]:
    """Each set has its own labels, and so its own classifier."""
    lessons: dict[str, dict[bool, list[Lesson]]] = defaultdict(lambda: {True: [], False: []})
    for place, subject in enumerate(subjects):
        for trial in subject.trials:
            lessons[subject.source][place in fold.held] += lessons_of(trial, model)
    answers = {}
    for source, parts in lessons.items():
        check_labels(parts[False] + parts[True])
        answers[source] = rejection.answers(parts[False], parts[True])
    return answers
