"""Whatever the specimens, a method gives finite figures or its reason, and no numpy warning."""

import math
from contextlib import suppress

import numpy as np
import pytest

from kakap.data_contracts import AgeSettings
from kakap.models import NotAssessedError, age

QUICK = {"settings": AgeSettings(resamples=100)}


def awkward_fits(random):
    fish = random.choice([0, 1, 12, 60, 150])
    ages = random.gamma(random.choice([1, 4]), 10 ** random.uniform(-0.5, 0.5), fish)
    ages = [ages, np.floor(ages), np.full(fish, 3.0)][random.choice(3, p=[0.45, 0.45, 0.1])]
    shape = [1 - np.exp(-0.3 * (ages + 0.5)), ages + 1, 1 / (ages + 1)][random.integers(3)]
    lengths = (
        10 ** random.uniform(0, 2.5) * shape * random.lognormal(0, random.choice([0, 0.2]), fish)
    )
    lengths[:1] *= random.choice([1, 1, 10, np.nan])
    counts = [None, 3 * random.random(fish), 10 ** random.uniform(-9, 9, fish)][random.integers(3)]
    mature = ages + random.normal(0, random.choice([0, 1]), fish) > ages.sum() / max(fish, 1)
    weights = 0.01 * lengths**3
    for method, arguments, options in (
        (age.fit_growth, (ages, lengths), QUICK),
        (age.fit_length_weight, (lengths, weights), {}),
        (age.fit_maturity_at_age, (ages, mature), QUICK),
        (age.fit_maturity_at_length, (lengths, mature), QUICK),
        (age.monthly_gonad_index, (random.integers(1, 13, fish), weights / 50, weights), {}),
        (age.fit_age_catch_curve, (ages,), {"m_per_year": 0.1, **QUICK}),
    ):
        with suppress(NotAssessedError):
            yield method, method(*arguments, counts, **options)


@pytest.mark.filterwarnings("error")
def test_every_estimate_is_finite_and_within_its_limits():
    random, methods = np.random.default_rng(0), set()
    for _ in range(30):
        for method, fit in awkward_fits(random):
            methods.add(method)
            for one in fit.indicators.values():
                figures = [x for x in (one.lower, one.estimate, one.upper) if x is not None]
                assert all(map(math.isfinite, figures))
                assert figures == sorted(figures)
            assert all(check.passed or check.message for check in fit.checks)
    assert len(methods) == 6
