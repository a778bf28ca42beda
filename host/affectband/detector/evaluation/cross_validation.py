"""Scores each recording with a model and thresholds that were fitted without its wearer."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from affectband import splitting
from affectband.datasets import Dataset
from affectband.datasets.copies import describe, find_copies
from affectband.detector.adc_frames import check_shared_channels
from affectband.detector.episode_labels import rejection
from affectband.detector.evaluation import first_task
from affectband.detector.evaluation.one_fold import Fold, Results, score_fold
from affectband.detector.evaluation.subjects import Plan, Subject, prepare
from affectband.detector.evaluation.whole_recordings import Tally, over_seeds
from affectband.detector.evaluation.workers import in_parallel
from affectband.detector.timeline import SHORTEST_REST_S
from affectband.detector.trials import is_scorable, unspliced
from affectband.errors import AffectbandError
from affectband.recordings import Recording

Progress = Callable[[str], None]
Entry = tuple[str, Recording]
"""A recording after the name of its set."""

EVERYTHING = "all"


class Study(NamedTuple):
    """What does not change between folds and seeds."""

    subjects: list[Subject]
    people: splitting.Codes
    groups: dict[str, list[str]]
    """The sets that are pooled in each row of the results."""
    synthetic: bool


def evaluate(
    datasets: Sequence[Dataset], plan: Plan, jobs: int | None, tell: Progress
) -> dict[str, Any]:
    """Fit on all the sets together, and report on each."""
    return _scored(_prepared(datasets, plan, jobs, tell), plan, jobs, tell)


def _prepared(datasets: Sequence[Dataset], plan: Plan, jobs: int | None, tell: Progress) -> Study:
    entries = _entries(datasets, plan, tell)
    people = _people(entries, tell)
    if not entries or (len(set(people)) < 2 and not plan.model):
        raise AffectbandError(
            "Too few people have a recording with a rest to hold one out. Give two or more, "
            "or score a trained model with --model."
        )
    tell(f"Computing the band's features for {len(entries)} recordings.")
    subjects = in_parallel(
        partial(prepare, plan), entries, jobs, lambda done: tell(f"  {done} of {len(entries)}")
    )
    groups: dict[str, list[str]] = defaultdict(list)
    for dataset in datasets:
        groups[dataset.group or dataset.name].append(dataset.name)
    return Study(subjects, people, groups, any(recording.synthetic for _, recording in entries))


def _scored(study: Study, plan: Plan, jobs: int | None, tell: Progress) -> dict[str, Any]:
    subjects, people, groups, synthetic = study
    folds = _folds(subjects, people, plan)
    tell(f"Scoring {len(folds)} folds.")
    results = in_parallel(
        partial(score_fold, plan, subjects),
        folds,
        jobs,
        lambda done: tell(f"  {done} of {len(folds)}"),
    )
    by_seed = {
        seed: [each for fold, each in zip(folds, results, strict=True) if fold.seed == seed]
        for seed in plan.seeds
    }
    names = list(dict.fromkeys(subject.source for subject in subjects))
    first = [r for f, r in zip(folds, results, strict=True) if f.seed == plan.seeds[0]]
    return {
        "out_of_fold": plan.model is None,
        "synthetic": synthetic,
        "seeds": list(plan.seeds),
        "whole_recordings": {
            "groups": _whole({**groups, EVERYTHING: names}, list(by_seed.values())),
            "sets": _whole({name: [name] for name in names}, list(by_seed.values())),
        },
        "sets": {name: report for name in names if (report := _first_tasks(name, first))},
    }


def _entries(datasets: Sequence[Dataset], plan: Plan, tell: Progress) -> list[Entry]:
    entries = []
    for dataset in datasets:
        for recording in unspliced(dataset):
            if is_scorable(recording):
                entries.append((dataset.name, recording))
            else:
                tell(f"{recording.name}: left out, since it has no {SHORTEST_REST_S} s of rest.")
    for _, recording in entries if plan.model else ():
        check_shared_channels(recording, plan.model.channels if plan.model else ())
    return entries


def _people(entries: Sequence[Entry], tell: Progress) -> splitting.Codes:
    recordings = [recording for _, recording in entries]
    copies = find_copies(recordings)
    for line in describe(copies, [f"{name}/{recording.name}" for name, recording in entries]):
        tell(line)
    return splitting.by_person_or_day(recordings, [name for name, _ in entries], copies)


def _folds(subjects: Sequence[Subject], people: splitting.Codes, plan: Plan) -> list[Fold]:
    sources = [subject.source for subject in subjects]
    joined = {subject.source for subject in subjects if subject.trials[0].joined}
    folds = []
    for seed in plan.seeds:
        dealt = splitting.balanced_folds(people, sources, seed=seed)
        if not dealt.any():  # one person, and a model that needs nobody to learn from
            return [Fold(seed, [], list(range(len(subjects))))]
        folds += [Fold(seed, *map(np.ndarray.tolist, s)) for s in splitting.leave_one_out(dealt)]
        if plan.model:
            continue
        for name, (taught, held) in splitting.leave_set_out(sources, people):
            has_rest = any(subjects[place].trials[0].timeline.calm.any() for place in taught)
            if has_rest and name not in joined:
                folds.append(Fold(seed, taught.tolist(), held.tolist(), is_whole_set=True))
    return folds


def _whole(rows: dict[str, list[str]], seeds: Sequence[Sequence[Results]]) -> dict[str, Any]:
    """For each row, which pools some sets, the figures of each detector."""
    report = {}
    for row, sources in rows.items():
        found: dict[str, list[list[Tally]]] = defaultdict(lambda: [[] for _ in seeds])
        for place, results in enumerate(seeds):
            for each in results:
                for (source, detector), tallies in each.tallies.items():
                    if source in sources:
                        found[detector][place] += tallies
        if found:
            report[row] = {detector: over_seeds(tallies) for detector, tallies in found.items()}
    return report


def _first_tasks(source: str, results: Sequence[Results]) -> dict[str, Any]:
    outcomes: dict[str, list[first_task.Outcome]] = defaultdict(list)
    for each in results:
        for (own, detector), found in each.outcomes.items():
            if own == source:
                outcomes[detector] += found
    if not outcomes:
        return {}
    report: dict[str, Any] = {
        "detectors": {detector: first_task.summary(found) for detector, found in outcomes.items()},
        "takes": [item._asdict() for item in sorted(outcomes["band"], key=lambda o: o.recording)],
    }
    if controls := [fired for each in results for fired in each.controls.get(source, ())]:
        report["control"] = {"segments": len(controls), "onsets": sum(controls)}
    if any(source in each.answers for each in results):
        answers = [answer for each in results for answer in each.answers.get(source, ())]
        report["emotions"] = rejection.rejection_curve(answers)
    return report
