from dataclasses import replace

import numpy as np
import pytest

from affectband import AffectbandError, load_model, replay, train
from affectband.demo.synthetic_wearer import wearer
from affectband.detector.training import objective, thresholds
from affectband.recordings import write_csv
from support.altered import kinds, only


def test_training_is_seeded_and_finds_a_new_wearers_episode():
    wearers = [wearer(480, ((380, 480),), seed) for seed in (1, 2)]
    said = []
    model = train(wearers, progress=said.append)
    assert model.network.sizes == (17, 4, 17)
    assert model.to_tflite() == train(wearers).to_tflite()
    assert model.provenance["synthetic"]
    assert any("network" in line for line in said)
    assert kinds(replay(wearer(320, ((240, 320),), seed=3), model)) == ["calibrated", "onset"]


def test_personalising_keeps_the_weights_and_lowers_no_threshold(host, tmp_path):
    write_csv(wearer(400, (), seed=4), tmp_path / "rest.csv")
    shipped = load_model()
    shipped.save(tmp_path / "start.tflite")
    code, _, _ = host(
        "train",
        tmp_path / "rest.csv",
        "--base-model",
        tmp_path / "start.tflite",
        "-o",
        tmp_path / "mine",
    )
    mine = load_model(tmp_path / "mine")
    assert code == 0
    assert mine.network.pack() != shipped.network.pack()
    assert mine.settings["onset_weights"] == shipped.settings["onset_weights"]
    assert min(np.subtract(mine.settings["thresholds"], shipped.settings["thresholds"])) >= 0
    assert mine.provenance["personalised_from"] == shipped.provenance


def test_personalising_keeps_the_answers_far_from_rest():
    shipped = load_model()
    mine = train([wearer(400, (), seed=4)], start=shipped)
    far = np.random.default_rng(0).normal(0, 2, (500, len(shipped.features)))
    before, after = (model.network.dequantized().predict(far) for model in (shipped, mine))
    assert np.std(after - before) < 0.5 * np.std(before)


def test_recording_with_no_rest_leaves_the_old_model(host, tmp_path):
    write_csv(wearer(40, ()), tmp_path / "short.csv")
    (tmp_path / "old.tflite").write_bytes(b"old")
    code, _, error = host("train", tmp_path / "short.csv", "-o", tmp_path / "old.tflite")
    assert code == 1
    assert "no rest to learn from" in error
    assert (tmp_path / "old.tflite").read_bytes() == b"old"


def test_rest_alone_gives_a_working_model():
    model = train([wearer(400, (), seed=4)])
    assert kinds(replay(wearer(560, ((240, 360),)), model)) == ["calibrated", "onset", "recovery"]


def test_a_model_works_on_the_channels_that_it_shares_or_names_both_sets():
    model = train([only(wearer(400, (), seed=4), "sc", "rsp")])
    aroused = wearer(320, ((240, 320),))
    assert replay(only(aroused, "emg", "sc"), model)[1].signals == ("sc",)
    with pytest.raises(AffectbandError, match="has emg, ppg, but the model decides on sc, rsp"):
        replay(only(aroused, "emg", "ppg"), model)


def test_a_model_of_version_1_is_personalised_as_one(checkout, tmp_path):
    start = load_model(checkout / "tests/detector/version_1.tflite")
    train([wearer(400, (), seed=4)], start=start).save(tmp_path / "mine")
    assert b'"format_version": 1' in (tmp_path / "mine").read_bytes()
    assert "onset" in kinds(replay(wearer(320, ((240, 320),)), load_model(tmp_path / "mine")))


@pytest.mark.parametrize("wanted", [3, 25, 400])
def test_a_threshold_is_found_for_the_false_alarms_wanted(wanted):
    def count(threshold):
        return round(1e7 / threshold**2)

    assert count(thresholds.for_count(count, wanted, 300)) == pytest.approx(wanted, rel=0.1)


def test_the_gradient_is_that_of_the_loss():
    from scipy.optimize import approx_fprime

    random = np.random.default_rng(0)
    channels = (random.random((40, 2)) > 0.2).astype(float)
    rows = objective.Rows(
        random.normal(size=(40, 3)), channels, random.random(40) > 0.5,
        random.random((40, 2)) / 20, np.array([0, 0, 1]), 0.1,
    )  # fmt: skip
    start = replace(objective.untrained(np.full((3, 2), 0.5), 2, seed=0), share=0.5)

    def loss(parameters):
        return objective.loss(objective.restored(start, parameters, np.float64), rows, True, None)

    point = objective.flattened(start)
    assert loss(point)[1] == pytest.approx(approx_fprime(point, lambda p: loss(p)[0]), abs=1e-5)
