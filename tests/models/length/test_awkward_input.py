import numpy as np
import pytest

from kakap.data_contracts import LbbSettings, SprSettings
from kakap.models import NotAssessedError
from kakap.models.length import (
    LengthSample,
    LifeHistory,
    catch_indicators,
    compat_priors,
    estimate_lbb,
    estimate_lbb_compat,
    estimate_spr,
)

LIFE = LifeHistory(linf_cm=80, k_per_year=0.23, m_k=0.79, lmat_cm=47, mortality_factor=0.67)
QUICK = LbbSettings(min_effective_draws=100)
METHODS = {
    "spr": lambda sample, seed=0: estimate_spr(sample, LIFE, SprSettings(resamples=100), seed=seed),
    "lbb": lambda sample, seed=0: estimate_lbb(sample, QUICK, linf_cm=80, seed=seed),
    "lbb without priors": lambda sample, seed=0: estimate_lbb(sample, QUICK, seed=seed),
    "compat": lambda sample, seed=0: estimate_lbb_compat(
        sample, compat_priors([sample]), QUICK, seed=seed
    ),
}
each_method = pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)


@each_method
@pytest.mark.parametrize(
    "sample",
    [
        LengthSample([], []),
        LengthSample([30, 31, 32, 33, 34], [0] * 5),
        LengthSample([40], [500]),
        LengthSample([40, 41, 42], [100, 300, 100]),
    ],
    ids=["empty", "all zeros", "one class", "three classes"],
)
def test_too_little_is_not_assessed(method, sample):
    with pytest.raises(NotAssessedError, match=r"^[a-z].*[^.]$"):
        method(sample)


def test_no_fish_give_no_indicators():
    with pytest.raises(NotAssessedError, match="no fish"):
        catch_indicators(LengthSample([30], [0]), LIFE)


@pytest.mark.parametrize("name", ["spr", "lbb"])
def test_millimetres_are_not_assessed(stock, name):
    sample = stock(f=0.3).sample(500, seed=1)
    with pytest.raises(NotAssessedError, match="100% of the fish are longer than Linf"):
        METHODS[name](LengthSample(10 * sample.lengths_cm, sample.counts))


def test_a_linf_in_millimetres_is_not_assessed(stock):
    with pytest.raises(NotAssessedError, match="wrong unit"):
        estimate_lbb(stock(f=0.3).sample(500, seed=1), linf_cm=800)


@pytest.mark.parametrize(("fish", "warned"), [(99, True), (100, False)])
def test_a_small_sample_is_flagged(stock, failed, fish, warned):
    assert ("enough_fish" in failed(METHODS["lbb"](stock(f=0.3).sample(fish, seed=1)))) == warned


@each_method
def test_only_the_seed_changes_the_result(stock, method):
    rng = np.random.default_rng(0)
    drawn = stock(f=0.4).sample(3000, seed=1, trips=30)
    columns = (drawn.lengths_cm, rng.uniform(0.5, 2, 3000), drawn.trips)
    order = rng.permutation(3000)
    renumbered = LengthSample(columns[0][order], columns[1][order], 1000 - columns[2][order])
    first = method(LengthSample(*columns))
    assert method(renumbered).indicators == first.indicators
    assert method(renumbered).checks == first.checks
    assert method(renumbered, seed=1).indicators != first.indicators


def arbitrary_sample(rng):
    size, width = rng.choice([5, 12, 40, 200]), rng.choice([0.001, 0.5, 1, 1.087, 5])
    lengths = rng.choice([rng.uniform(0, 100, size), rng.lognormal(3.6, 0.3, size)])
    counts = rng.choice(
        [rng.poisson(3, size), rng.lognormal(0, 4, size), 50 * np.exp(-((lengths - 40) ** 2) / 200)]
    )
    return LengthSample(
        np.round(lengths / width) * width,
        counts * rng.choice([1e-200, 1, 1, 30, 1e15, 1e80]),
        rng.integers(rng.choice([1, 30]), size=size) if rng.uniform() < 0.5 else None,
    )


@each_method
def test_any_sample_gives_ordered_finite_figures_or_a_reason(method):
    rng, fits = np.random.default_rng(0), []
    for _ in range(40):
        try:
            fits.append(method(arbitrary_sample(rng)))
        except NotAssessedError:
            continue
    assert fits
    for fit in fits:
        assert all(
            -np.inf < e.lower <= e.estimate <= e.upper < np.inf for e in fit.indicators.values()
        )
        assert all(check.passed != bool(check.message) for check in fit.checks)
        assert fit.class_midpoints_cm.shape == fit.observed_counts.shape == fit.fitted_counts.shape
