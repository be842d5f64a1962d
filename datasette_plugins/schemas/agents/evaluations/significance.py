"""Statistical tests of the difference between two windows of scores."""

import math
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate
from statistics import NormalDist
from typing import NamedTuple

#: With fewer sessions than this, how much they differ from each other cannot be told.
_MIN_SESSIONS = 5
#: The variance of rounding to whole points: five equal scores do not show that there is none.
_LEAST_VARIANCE = 1 / 12
#: Smaller p-values are lost in the rounding of floats.
_LEAST_P = 1e-12


@dataclass
class Sample:
    """The scores of one metric in one window. Add them all before reading any figure."""

    by_session: dict[str, Counter[float]] = field(default_factory=lambda: defaultdict(Counter))

    def add(self, session_id: str, score: float, times: int = 1) -> None:
        self.by_session[session_id][score] += times

    @cached_property
    def scores(self) -> Counter[float]:
        together: Counter[float] = Counter()
        for scores in self.by_session.values():
            together.update(scores)
        return together

    @cached_property
    def count(self) -> int:
        return self.scores.total()

    @cached_property
    def mean(self) -> float:
        return math.fsum(score * times for score, times in self.scores.items()) / self.count

    @cached_property
    def variance(self) -> float:
        squares = math.fsum((score - self.mean) ** 2 * n for score, n in self.scores.items())
        return squares / (self.count - 1)

    @cached_property
    def effective_count(self) -> float:
        """The sample size, reduced because the items of one session are correlated.

        One session that fails fifty times is one piece of bad luck, not fifty.
        """
        sessions = len(self.by_session)
        if sessions < _MIN_SESSIONS or not self.variance:
            return self.count
        residuals = (
            sum((score - self.mean) * times for score, times in scores.items())
            for scores in self.by_session.values()
        )
        variance_of_sum = math.fsum(r**2 for r in residuals) * sessions / (sessions - 1)
        return self.count / max(1.0, variance_of_sum / (self.count * self.variance))

    def percentile(self, percent: float) -> float:
        """Return a percentile, interpolated between the two nearest scores."""
        ordered = sorted(self.scores)
        ends = list(accumulate(self.scores[score] for score in ordered))
        place = percent / 100 * (self.count - 1)
        low, high = (ordered[bisect_right(ends, n)] for n in (math.floor(place), math.ceil(place)))
        return low + (high - low) * (place % 1)


class Difference(NamedTuple):
    #: In standard deviations; below 0 if the current window is the lower.
    effect_size: float
    #: Two-sided.
    p_value: float

    @property
    def z_score(self) -> float:
        """The normal deviate that has this p-value."""
        return math.copysign(NormalDist().inv_cdf(self.p_value / 2), self.effect_size)


def compare_rates(baseline: Sample, current: Sample) -> Difference:
    """For scores of 0 and 1: Cohen's h, and Fisher's exact test."""
    effect = 2 * (math.asin(math.sqrt(current.mean)) - math.asin(math.sqrt(baseline.mean)))
    lower, higher = (
        (round(sample.effective_count * sample.mean), round(sample.effective_count))
        for sample in sorted((baseline, current), key=lambda sample: sample.mean)
    )
    return Difference(effect, _bounded(2 * _hypergeometric_tail(*lower, *higher)))


def compare_means(baseline: Sample, current: Sample) -> Difference:
    """For graded scores: Cohen's d, and Welch's t-test.

    Neither window is taken to vary less than the two pooled. A handful of whole-number scores are
    often all the same by chance, which the plain test would read as certainty.
    """
    samples = (baseline, current)
    squares = sum((sample.count - 1) * sample.variance for sample in samples)
    pooled = max(squares / (baseline.count + current.count - 2), _LEAST_VARIANCE)
    shares = [(max(s.variance, pooled) / s.effective_count, s.effective_count) for s in samples]
    variance = sum(share for share, _ in shares)
    freedom = variance**2 / sum(share**2 / max(count - 1, 1) for share, count in shares)
    change = current.mean - baseline.mean
    p_value = student_tails(change / math.sqrt(variance), max(1, math.floor(freedom + 1e-9)))
    return Difference(change / math.sqrt(pooled), _bounded(p_value))


def holm(p_values: Sequence[float]) -> list[float]:
    """Adjust p-values so that a threshold bounds the chance of any false alarm among them all."""
    adjusted, highest = list(p_values), 0.0
    for rank, index in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        highest = max(highest, p_values[index] * (len(p_values) - rank))
        adjusted[index] = min(1.0, highest)
    return adjusted


def student_tails(t: float, freedom: int) -> float:
    """Return the two-sided p-value of Student's t, by the finite series for whole degrees."""
    angle = math.atan(abs(t) / math.sqrt(freedom))
    odd = freedom % 2
    total, term = 0.0, math.cos(angle) if odd else 1.0
    for power in range(odd, freedom - 1, 2):
        total += term
        term *= math.cos(angle) ** 2 * (power + 1) / (power + 2)
    inside = math.sin(angle) * total
    return 1 - ((angle + inside) * 2 / math.pi if odd else inside)


def _hypergeometric_tail(successes: int, size: int, other_successes: int, other_size: int) -> float:
    """The lower tail of the hypergeometric distribution."""
    everyone = successes + other_successes
    ways = _log_choose(size + other_size, everyone)
    return math.fsum(
        math.exp(_log_choose(size, k) + _log_choose(other_size, everyone - k) - ways)
        for k in range(max(0, everyone - other_size), successes + 1)
    )


def _log_choose(n: int, k: int) -> float:
    return math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)


def _bounded(p_value: float) -> float:
    return min(1.0, max(_LEAST_P, p_value))
