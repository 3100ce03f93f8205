from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

from kakap.data_contracts import SprSettings
from kakap.models import NotAssessedError
from kakap.models.length import LengthSample, estimate_spr
from kakap.models.length.spr import ehrhardt_ault_z_k

QUICK = SprSettings(resamples=100)
KNOWN_LIFE = SprSettings(linf_cv=0.01, m_k_cv=0.01, resamples=200)


def published_equation(z_k, lower, upper, mean, linf):
    return ((linf - upper) / (linf - lower)) ** z_k - (z_k * (lower - mean) + linf - mean) / (
        z_k * (upper - mean) + linf - mean
    )


def solve(*lengths):
    return ehrhardt_ault_z_k(*(np.array([float(length)]) for length in lengths))[0]


@pytest.mark.parametrize("mean", [41, 45, 50, 54])
def test_z_is_the_positive_root_of_the_published_equation(mean):
    z_k = solve(40, 65, mean, 80)
    assert z_k > 0.1
    assert published_equation(z_k, 40, 65, mean, 80) == pytest.approx(0, abs=1e-8)


def test_z_up_to_linf_is_beverton_and_holts():
    assert solve(40, 80, 50, 80) == pytest.approx((80 - 50) / (50 - 40))


def test_a_mean_too_large_for_any_mortality_has_no_root():
    assert solve(40, 65, 60, 80) == 0


@pytest.mark.parametrize("f", [0.1, 0.2, 0.4, 0.8])
@pytest.mark.parametrize(
    ("width", "heaped"), [(0.1, 0), (0.5, 0), (1, 0), (1, 0.4), (2, 0), (5, 0)]
)
def test_recovers_a_simulated_stock(stock, f, width, heaped):
    fished = stock(f=f)
    found = estimate_spr(fished.expected(1000, width, heaped), fished.life, QUICK).indicators
    assert found["spr"].estimate == pytest.approx(fished.spr, rel=0.1)
    assert found["z"].estimate == pytest.approx(f + fished.m, rel=0.05)


def test_recovers_a_depleted_stock_whose_mortality_falls_with_length(stock):
    fished = stock(f=0.6, m=None)
    spr = estimate_spr(fished.expected(), fished.life).indicators["spr"]
    assert spr.estimate == pytest.approx(fished.spr, abs=0.01)


@pytest.mark.parametrize("fish", [100, 1000])
@pytest.mark.parametrize("heaped", [0, 0.4])
@pytest.mark.parametrize("l95", [36, 40])
def test_the_mode_of_a_skewed_catch_is_not_pulled_upward(stock, fish, heaped, l95):
    fished = stock(f=0.8, l95=l95)
    samples = [fished.sample(fish, seed, heaped=heaped) for seed in range(20)]
    fits = [estimate_spr(sample, fished.life, QUICK) for sample in samples]
    errors = np.array([fit.indicators["modal_length"].estimate for fit in fits]) - fished.mode
    raw_errors = np.array([stats.mode(sample.lengths_cm).mode for sample in samples]) - fished.mode
    assert -1 < errors.mean() < 0.5
    assert np.mean(errors**2) < np.mean(raw_errors**2)


@pytest.mark.parametrize(("fish", "trips"), [(150, None), (600, 15), (5000, 40)])
def test_limits_cover_the_truth_from_sampling_alone(stock, fish, trips):
    fished = stock(f=0.3)
    samples = (fished.sample(fish, seed, heaped=0.2, trips=trips) for seed in range(50))
    found = [estimate_spr(sample, fished.life, KNOWN_LIFE).indicators["spr"] for sample in samples]
    assert np.mean([spr.lower < fished.spr < spr.upper for spr in found]) >= 0.9
    assert np.median([spr.estimate for spr in found]) == pytest.approx(fished.spr, rel=0.15)


def width_of_limits(sample, life, settings=KNOWN_LIFE):
    f_m = estimate_spr(sample, life, settings).indicators["f_m"]
    return f_m.upper - f_m.lower


def test_trips_and_life_history_each_widen_the_limits(stock):
    fished = stock(f=0.3)
    sample = fished.sample(5000, seed=1, trips=20)
    shuffled = replace(sample, trips=np.random.default_rng(0).permutation(sample.trips))
    independent = width_of_limits(shuffled, fished.life)
    assert width_of_limits(sample, fished.life) > 2 * independent
    assert width_of_limits(shuffled, fished.life, SprSettings()) > 2 * independent


def test_raised_counts_do_not_narrow_the_limits(stock):
    fished = stock(f=0.3)
    assert width_of_limits(fished.expected(1e9), fished.life) == pytest.approx(
        width_of_limits(fished.expected(1000), fished.life), rel=0.2
    )


@pytest.mark.parametrize(("trips", "words"), [(None, "unknown"), (3, "only 3 trips")])
def test_says_when_trips_could_not_be_resampled(stock, trips, words):
    fished = stock(f=0.5)
    fit = estimate_spr(fished.sample(500, seed=1, trips=trips), fished.life)
    (check,) = (check for check in fit.checks if check.name == "enough_trips")
    assert not check.passed
    assert words in check.message


def test_a_good_sample_passes_every_check_and_is_fitted(stock, failed):
    fished = stock(f=0.6)
    fit = estimate_spr(fished.sample(20_000, seed=1, trips=400), fished.life)
    on_limb = np.isfinite(fit.fitted_counts)
    assert failed(fit) == set()
    assert fit.class_midpoints_cm[on_limb].min() > fit.indicators["modal_length"].estimate
    residuals = (fit.observed_counts - fit.fitted_counts) / np.sqrt(fit.fitted_counts)
    assert np.abs(residuals[on_limb]).max() < 4


def test_mortality_below_m_gives_spr_one_and_a_failed_check(stock, failed):
    fished = stock(f=0.2)
    fit = estimate_spr(fished.expected(), replace(fished.life, m_per_year=0.6))
    assert fit.indicators["spr"].estimate == 1
    assert fit.indicators["f"].estimate == 0
    assert "fishing_detected" in failed(fit)


@pytest.mark.parametrize("f", [0.1, 0.2, 0.4])
def test_warns_where_the_method_flatters(stock, failed, f):
    fished = stock(f=f, m=None, growth_cv=0.1)
    fit = estimate_spr(fished.expected(), fished.life)
    assert fit.indicators["spr"].estimate > 1.3 * fished.spr
    assert "limb_clear_of_linf" in failed(fit)


def test_warns_of_a_linf_that_is_too_low(stock, failed):
    fished = stock(f=0.3)
    assert "few_above_linf" in failed(
        estimate_spr(fished.expected(), replace(fished.life, linf_cm=64))
    )


def test_two_gears_are_refused_and_a_hint_of_them_is_flagged(stock, join, failed):
    small, large = stock(f=0.6, l50=28, l95=33), stock(f=0.6, l50=58, l95=62)
    with pytest.raises(NotAssessedError, match="two separate peaks"):
        estimate_spr(join(small.expected(), large.expected(700)), small.life)
    assert "model_fits" in failed(
        estimate_spr(join(small.sample(1000, 1), large.sample(150, 2)), small.life)
    )


def test_a_mode_at_linf_is_refused(stock):
    lengths = np.arange(40, 81)
    with pytest.raises(NotAssessedError, match="too near Linf"):
        estimate_spr(LengthSample(lengths, 1.2 ** (lengths - 40.0)), stock(f=0.3).life)


def test_a_catch_that_does_not_thin_out_is_refused(stock):
    counts = np.concatenate([[50, 100, 140, 140, 140, 140, 130, 120], np.linspace(110, 130, 33)])
    with pytest.raises(NotAssessedError, match="does not thin out"):
        estimate_spr(LengthSample(np.arange(30, 71), counts), stock(f=0.3, linf=400).life)


def test_croaker_agrees_with_the_steps_taken_literally(croaker):
    """Whole classes from the raw mode of 40 cm, the published equation, and daily steps of age."""
    sample, life = croaker
    limb = (sample.lengths_cm >= 42) & (sample.lengths_cm <= 56)
    mean = np.average(sample.lengths_cm[limb], weights=sample.counts[limb])
    z = 0.21 * optimize.brentq(published_equation, 1, 20, args=(41.5, 56.5, mean, 67.5))
    lengths = 67.5 * (1 - np.exp(-0.21 * np.arange(1, 100, 1 / 365)))
    scale = 0.69 * 1.733 * 0.21 * 67.5**1.44
    limb_m = np.mean(scale / sample.lengths_cm[limb] ** 1.61)
    m = np.where((lengths > 41.5) & (lengths < 56.5), limb_m, scale / lengths**1.61)
    selection = 1 / (1 + 99 ** ((33.5 - lengths) / 6.5))
    fished, unfished = (
        np.exp(-np.cumsum(m + f * selection) / 365) @ (lengths**3 * (lengths >= 33.75))
        for f in (z - limb_m, 0)
    )

    spr = estimate_spr(sample, life).indicators["spr"]
    assert spr.estimate == pytest.approx(fished / unfished, rel=0.1)
    assert 0.03 < spr.estimate < 0.06
    assert spr.lower < 0.04 < spr.upper < 0.25
