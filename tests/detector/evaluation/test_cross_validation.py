"""`host evaluate`: nothing that is scored was learned from."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

from affectband import Segment, load_model, read_recording, replay
from affectband.datasets import Dataset
from affectband.demo.synthetic_wearer import wearer
from affectband.detector import runs
from affectband.detector.evaluation import cross_validation, one_fold
from affectband.detector.evaluation.figure_tables import DETECTORS
from affectband.detector.evaluation.subjects import Plan
from affectband.detector.training.assembly import blueprint
from affectband.detector.training.inputs import inputs_for
from affectband.detector.trials import trials
from affectband.firmware.band import layout
from affectband.recordings import write_csv
from support.altered import at_rate, only, stuck, times


def person(seed, name, who=""):
    return replace(only(wearer(360, ((300, 360),), seed), "sc"), name=name, person=who)


@pytest.fixture
def folds(monkeypatch):
    """For each fold, the recordings that it learned from and those that it scored."""
    log = []
    fit_whole, tally = one_fold.fit_whole, one_fold.Results.add

    def fitting(examples, seed):
        log.append(({item.trial.recording for item in examples}, set()))
        return fit_whole(examples, seed)

    def scoring(self, detector, trial, run):
        log[-1][1].add(trial.recording)
        tally(self, detector, trial, run)

    monkeypatch.setattr(one_fold, "fit_whole", fitting)
    monkeypatch.setattr(one_fold.Results, "add", scoring)
    return log


def test_the_stages_run_one_at_a_time_give_the_onsets_of_a_replay():
    recording = wearer(1700, ((240, 320), (900, 980), (1600, 1700)), walks=((450, 520),))
    for key in ("emg", "sc", "rsp", "ppg"):
        recording = stuck(recording, key, np.nan, 960, 1100)
    model, (trial,) = load_model(), trials(recording, "")
    item = runs.example(trial, blueprint(inputs_for(layout.NAMES)))
    staged = runs.decided(item, runs.scored(item, model), model, model.settings["thresholds"][1])
    whole = runs.judged(trial, model)
    onsets_s = times(replay(recording), "onset")
    assert len(onsets_s) == 3
    assert list(np.flatnonzero(runs.onsets(staged.changed)) + 1) == onsets_s
    assert np.array_equal(staged.changed, whole.changed)
    assert np.array_equal(staged.levels, whole.levels)


def test_no_fold_learns_from_a_person_whom_it_scores_even_in_another_set(folds):
    first = Dataset("first", "", "", (person(0, "a1", "a"), person(1, "b"), person(2, "c")))
    second = Dataset("second", "", "", (person(3, "a2", "a"), person(4, "d")))
    cross_validation.evaluate([first, second], Plan(), 1, print)
    *by_person, without_first, without_second = folds
    assert sorted(sorted(held) for _, held in by_person) == [["a1", "a2"], ["b"], ["c"], ["d"]]
    assert not any(taught & held for taught, held in by_person)
    assert without_first == ({"d"}, {"a1", "b", "c"})
    assert without_second == ({"b", "c"}, {"a2", "d"})


def test_the_ablation_also_scores_the_linear_rival_on_a_set_left_out():
    sets = [Dataset(name, "", "", (person(seed, name),)) for seed, name in enumerate("ab")]
    result = cross_validation.evaluate(sets, Plan(ablation=True), 1, print)
    rival = result["whole_recordings"]["groups"]["all"][one_fold.LINEAR_SET_LEFT_OUT]
    assert (rival["tasks"], rival["announced"]["median"]) == (2, 2)


def test_a_copy_at_another_rate_is_never_a_stranger(folds):
    original = replace(wearer(360, ((300, 360),), 0), name="monday")
    copy = replace(at_rate(original, 16), name="tuesday")
    said = []
    dataset = Dataset("own", "", "", (original, person(1, "b"), copy))
    cross_validation.evaluate([dataset], Plan(), 1, said.append)
    assert sorted(sorted(held) for _, held in folds) == [["b"], ["monday", "tuesday"]]
    assert any("monday" in line and "tuesday" in line for line in said)


def test_any_three_sentics_days_are_scored_with_their_control(host, data, tmp_path):
    for day in (5, 10, 15):
        shutil.copy(data / "sentics" / f"day{day}.mat", tmp_path)
    code, out, _ = host("evaluate", tmp_path, "--seeds", 1, "--jobs", 1, "--json")
    result = json.loads(out)
    (report,) = result["sets"].values()
    assert code == 0
    assert report["detectors"]["band"]["emotion_segments"] == report["control"]["segments"] == 21
    assert result["whole_recordings"]["groups"] == {}


def test_a_join_is_never_played(data):
    cut = trials(read_recording(data / "sentics" / "day1.mat"), "sentics")
    assert [(t.timeline.calibration_s, len(t.values)) for t in cut] == [(50, 100)] * 8
    assert [len(trial.timeline.tasks) for trial in cut] == [0] + [1] * 7


def test_command_scores_every_detector_in_parallel(host, tmp_path):
    segments = (Segment("rest", 0, 300), Segment("task", 300, 380), Segment("rest", 380, 560))
    for seed in range(2):
        recording = replace(wearer(560, ((300, 380),), seed), segments=segments)
        write_csv(recording, tmp_path / f"{seed}.csv")
    code, out, err = host("evaluate", tmp_path, "--ablation", "--seeds", 1, "--jobs", 2, "--json")
    detectors = json.loads(out)["whole_recordings"]["groups"]["all"]
    assert (code, "2 of 2" in err) == (0, True)
    assert set(detectors) >= set(DETECTORS) - {one_fold.SET_LEFT_OUT, one_fold.LINEAR_SET_LEFT_OUT}
    assert [detectors[name]["announced"]["median"] for name in ("band", "rule")] == [2, 2]
    assert detectors["band"]["false_alarms"]["high"] == 0


def test_one_recording_needs_a_model(host, tmp_path, checkout):
    write_csv(wearer(400, ((320, 400),)), tmp_path / "one.csv")
    code, _, error = host("evaluate", tmp_path / "one.csv")
    assert code == 1
    assert "--model" in error
    code, out, _ = host(
        "evaluate", tmp_path / "one.csv", "--model", checkout / "models/aann.tflite"
    )
    assert code == 0
    assert all(words in out for words in ("skin conductance rule", "Task share", "Synthetic"))
