"""Thresholds are fitted on floating-point scores, so those must be the band's own."""

import numpy as np

from affectband.demo.synthetic_wearer import wearer
from affectband.detector import runs
from affectband.detector.training.assembly import blueprint, fit_model
from affectband.detector.training.estimates import estimated_scores
from affectband.detector.training.inputs import inputs_for
from affectband.detector.trials import trials
from affectband.firmware.band import layout
from affectband.firmware.band.detector.recent_score import ONE
from support.altered import stuck


def example(recording):
    (trial,) = trials(recording, "")
    return runs.example(trial, blueprint(inputs_for(layout.NAMES)))


def test_the_estimate_follows_the_band_while_a_sensor_drops_out_of_an_episode():
    fitted = fit_model([example(wearer(900, ((300, 420),), 1, walks=()))], 0)
    item = example(stuck(wearer(900, ((300, 420),), walks=()), "sc", np.nan, 380, 600))
    exact, estimate = runs.scored(item, fitted.model), estimated_scores(item, fitted)
    scored = item.is_calibrated
    assert estimate.channels == exact.channels
    assert np.ptp(np.array(exact.calm)[scored]) > 3 * ONE
    assert np.abs(np.subtract(estimate.score, exact.score)[scored]).max() < 0.1 * ONE
    assert np.abs(np.subtract(estimate.calm, exact.calm)[scored]).max() < 0.1 * ONE
