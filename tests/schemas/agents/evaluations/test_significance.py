import math
import random
import statistics
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from datasette_plugins.schemas.agents.evaluations.significance import (
    Sample,
    compare_means,
    compare_rates,
    holm,
    student_tails,
)


def sample(*sessions):
    made = Sample()
    for name, scores in enumerate(sessions):
        for score in scores:
            made.add(str(name), score)
    return made


def calls(worked, failed):
    return [1] * worked + [0] * failed


@given(st.lists(st.integers(1, 5), min_size=2, max_size=40))
def test_a_sample_is_described_as_the_standard_library_describes_it(scores):
    made = sample(scores[::2], scores[1::2])
    assert (made.mean, made.variance) == pytest.approx(
        (statistics.mean(scores), statistics.variance(scores))
    )
    assert [made.percentile(n) for n in range(5, 100, 5)] == pytest.approx(
        statistics.quantiles(scores, n=20, method="inclusive")
    )


@pytest.mark.parametrize(
    ("t", "freedom", "p"),
    [
        (12.706, 1, 0.05),
        (9.925, 2, 0.01),
        (-2.571, 5, 0.05),
        (3.169, 10, 0.01),
        (3.373, 120, 0.001),
    ],
)
def test_students_t_matches_the_printed_tables(t, freedom, p):
    assert student_tails(t, freedom) == pytest.approx(p, rel=2e-3)


def test_rates_are_compared_by_fishers_exact_test():
    # 23 of 30 calls worked; at most 4 of them fall among the 10 current ones.
    ways = sum(math.comb(23, k) * math.comb(7, 10 - k) for k in (3, 4))
    baseline, current = sample(calls(19, 1)), sample(calls(4, 6))
    fall = compare_rates(baseline, current)
    assert fall.p_value == pytest.approx(2 * Fraction(ways, math.comb(30, 10)))
    assert fall.effect_size == pytest.approx(1.3694 - 2.6906, abs=1e-3)
    assert 2 * statistics.NormalDist().cdf(fall.z_score) == pytest.approx(fall.p_value)
    assert compare_rates(current, baseline) == pytest.approx((-fall.effect_size, fall.p_value))
    assert compare_rates(sample(calls(10, 0)), sample(calls(5, 0))) == (0, 1)


def test_means_are_compared_by_a_t_test():
    # Both variances are 0.8, so t = -2 / sqrt(0.8 / 6 * 2) = -3.873, on 10 degrees of freedom.
    fall = compare_means(sample([3, 3, 4, 4, 5, 5]), sample([1, 1, 2, 2, 3, 3]))
    assert fall == pytest.approx((-2 / math.sqrt(0.8), 0.00309), rel=2e-3)


def test_a_few_equal_scores_are_not_taken_for_certainty():
    assert compare_means(sample([4, 5] * 150), sample([5] * 5)).p_value > 0.05
    assert compare_means(sample([5] * 10), sample([1] * 5)).p_value < 1e-6
    assert compare_means(sample([5] * 10), sample([5] * 5)) == (0, 1)


def test_one_bad_session_is_not_a_regression_but_the_same_failures_everywhere_are():
    baseline = sample(*[calls(48, 2)] * 10)
    assert compare_rates(baseline, sample(calls(8, 42), *[calls(48, 2)] * 9)).p_value > 0.05
    assert compare_rates(baseline, sample(*[calls(44, 6)] * 10)).p_value < 0.001


def test_holms_adjustment():
    assert holm([0.04, 0.005, 0.03, 0.9]) == pytest.approx([0.09, 0.02, 0.09, 0.9])


@pytest.mark.parametrize(("before", "after"), [(10, 5), (350, 5), (350, 50)])
def test_eight_unchanged_skewed_metrics_seldom_raise_any_alarm(before, after):
    chance = random.Random(1)

    def window(size):
        return sample(chance.choices([1, 2, 3, 4, 5], [2, 3, 10, 30, 55], k=size))

    def alarm():
        tests = [compare_means(window(before), window(after)) for _ in range(8)]
        return min(holm([test.p_value for test in tests])) < 0.01

    assert sum(alarm() for _ in range(200)) <= 4
