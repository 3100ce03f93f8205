from dataclasses import replace

import numpy as np
import pytest

from kakap.data_contracts import LbbSettings
from kakap.models.length import LengthSample, estimate_lbb

KNOWN_LIFE = LbbSettings(linf_cv=0.01, m_k_cv=0.01, min_effective_draws=300)


def fit(sample, fished, settings=None):
    return estimate_lbb(sample, settings or LbbSettings(), linf_cm=80, m_k=fished.life.m_k)


def b_b0(*arguments):
    return fit(*arguments).indicators["b_b0"]


@pytest.mark.parametrize("given", [{}, {"linf_cm": 60, "m_k": 1.5}])
def test_recovers_the_year_round_stock(shipped_cases, failed, given):
    found = estimate_lbb(shipped_cases["sim_yearround_pile1"].midpoint_sample("2001"), **given)
    assert found.indicators["b_b0"].estimate == pytest.approx(0.31, abs=0.04)
    assert found.indicators["f_m"].estimate == pytest.approx(1, abs=0.15)
    assert found.indicators["lc"].estimate == pytest.approx(25, abs=0.25)
    assert found.indicators["linf"].estimate == pytest.approx(60, abs=1)
    assert ("linf_supported" in failed(found)) == (not given)


@pytest.mark.parametrize("f", [0.1, 0.25, 0.7])
@pytest.mark.parametrize(("width", "heaped"), [(0.1, 0), (1, 0), (1, 0.5), (2, 0), (5, 0)])
def test_recovers_a_simulated_stock_however_it_is_recorded(stock, f, width, heaped):
    fished = stock(f=f)
    found = fit(fished.expected(1000, width, heaped), fished, KNOWN_LIFE).indicators
    assert found["b_b0"].estimate == pytest.approx(fished.b_b0, rel=0.05)
    assert found["lc"].estimate == pytest.approx(fished.l50, abs=0.3)


@pytest.mark.parametrize("f", [0.1, 0.25, 0.7])
def test_fish_that_outgrow_linf_do_not_drag_the_fit(stock, f):
    fished = stock(f=f, growth_cv=0.1)
    assert fished.expected().lengths_cm.max() > 90
    assert b_b0(fished.expected(), fished).estimate == pytest.approx(fished.b_b0, rel=0.15)


@pytest.mark.parametrize("given", [{}, {"linf_cm": 80}])
def test_strays_are_counted_but_do_not_drag_the_fit(stock, join, given):
    clean = stock(f=0.25).sample(2000, seed=1)
    before = estimate_lbb(clean, **given)
    after = estimate_lbb(join(clean, LengthSample([2, 150, 480], [1, 1, 1])), **given)
    assert after.observed_counts.sum() == 2003
    assert after.fitted_counts.sum() == pytest.approx(2003)
    assert after.indicators["b_b0"].estimate == pytest.approx(
        before.indicators["b_b0"].estimate, rel=0.15
    )


def test_listing_empty_classes_changes_nothing(stock, join):
    fished = stock(f=0.25)
    sample = fished.sample(200, seed=1)
    padded = join(sample, LengthSample(np.arange(200), np.zeros(200)))
    assert fit(padded, fished).indicators == fit(sample, fished).indicators


def test_limits_follow_the_worth_of_the_sample(stock):
    fished = stock(f=0.25)

    def width(sample):
        found = b_b0(sample, fished, KNOWN_LIFE)
        return np.log(found.upper / found.lower)

    assert width(fished.expected(100)) > 2 * width(fished.expected(1000))
    assert width(fished.expected(1e9)) == pytest.approx(width(fished.expected(1000)), rel=0.2)
    by_trip = fished.sample(5000, seed=1, trips=20)
    assert width(by_trip) > 1.5 * width(replace(by_trip, trips=None))


@pytest.mark.parametrize(("fish", "trips"), [(150, None), (3000, 30)])
def test_limits_cover_the_truth_from_sampling_alone(stock, fish, trips):
    fished = stock(f=0.3)
    samples = (fished.sample(fish, seed, heaped=0.2, trips=trips) for seed in range(50))
    found = [b_b0(sample, fished, KNOWN_LIFE) for sample in samples]
    assert np.mean([value.lower < fished.b_b0 < value.upper for value in found]) >= 0.9


def test_a_good_sample_passes_every_check_and_is_fitted(stock, failed):
    fished = stock(f=0.6)
    found = fit(fished.sample(20_000, seed=1, trips=400), fished)
    assert failed(found) == set()
    assert found.fitted_counts == pytest.approx(found.observed_counts, rel=0.1, abs=40)


def test_mixed_gears_are_flagged(stock, join, failed):
    small, large = stock(f=0.6, l50=28, l95=33), stock(f=0.6, l50=58, l95=62)
    assert {"one_mode", "model_fits"} <= failed(
        fit(join(small.expected(), large.expected(700)), small)
    )


def test_selection_near_linf_is_flagged(stock, failed):
    late = stock(f=0.5, l50=64, l95=70)
    assert "selection_below_linf" in failed(fit(late.expected(), late))


def test_converges_on_every_reference_stock(reference_cases):
    checks = [
        {check.name: check.value for check in estimate_lbb(sample, **case.given).checks}
        for case in reference_cases.values()
        for sample in map(case.midpoint_sample, case.samples)
    ]
    assert len(checks) == 59
    assert min(check["effective_draws"] for check in checks) >= 1000
    assert max(check["pareto_k"] for check in checks) <= 0.7
