import numpy as np
import pytest
from scipy.special import expit, logit

from bitlens.codecs.arithmetic import mixing
from bitlens.codecs.arithmetic.coder import ONE


def test_squash_is_the_logistic_function_and_never_certain():
    log_odds = np.arange(-4000, 4000)
    expected = np.clip(np.rint(ONE * expit(log_odds / mixing.LOG_ODDS_UNIT)), 1, ONE - 1)
    assert [mixing.squash(value) for value in log_odds] == expected.tolist()


def test_stretch_is_the_logit():
    probabilities = np.arange(200, ONE - 200, 16)  # the middles of the table's steps
    stretched = [mixing.stretch(probability) for probability in probabilities]
    assert stretched == pytest.approx(mixing.LOG_ODDS_UNIT * logit(probabilities / ONE), abs=1.5)


@pytest.mark.parametrize(("bit", "end"), [(0, 1), (1, ONE - 1)])
def test_a_counter_stays_in_range_through_a_long_run(bit, end):
    counters = mixing.new_counters(1)
    for _ in range(3000):
        mixing.adapt(counters, 0, bit, 30)
    assert (mixing.predict(counters, 0), mixing.experience(counters, 0)) == (end, 30)


def test_a_mixer_learns_which_input_to_trust():
    random = np.random.default_rng(0)
    weights = mixing.new_weights(1, 2)
    for inputs in random.integers(-600, 600, (5000, 2)):
        bit = random.random() < expit(inputs[0] / mixing.LOG_ODDS_UNIT)
        error = bit * ONE - mixing.squash(mixing.mix(weights, 0, inputs))
        mixing.train(weights, 0, inputs, error, 20)
    answers = [mixing.mix(weights, 0, np.array(inputs)) for inputs in ([1000, 0], [0, 1000])]
    assert answers == pytest.approx([1000, 0], abs=150)
