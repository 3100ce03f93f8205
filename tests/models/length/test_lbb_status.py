"""Reference points, Gaussian selection, the user's priors and merged years in the default LBB."""

from dataclasses import replace

import numpy as np
import pytest

from kakap.data_contracts import LbbSettings
from kakap.models import NotAssessedError
from kakap.models.length import (
    LengthSample,
    compat_priors,
    estimate_lbb,
    estimate_lbb_compat,
    merge_samples,
)

KNOWN_LIFE = LbbSettings(linf_cv=0.01, m_k_cv=0.01, min_effective_draws=300)
QUICK = LbbSettings(min_effective_draws=100)


def fit(sample, fished, settings=KNOWN_LIFE, **options):
    return estimate_lbb(sample, settings, linf_cm=fished.linf, m_k=fished.life.m_k, **options)


def holds(estimate, truth):
    return estimate.lower < truth < estimate.upper


def mean_cm(fished, from_cm):
    lengths, shares = fished.catch
    return np.average(lengths, weights=shares * (lengths >= from_cm))


def yield_per_recruit(fished):
    """By adding up each fortnight's catch. The simulated cohort starts at half a year."""
    caught = fished.numbers(fished.f) * fished.selection * fished.f / 26
    weights = (fished.lengths / fished.linf) ** 3
    return np.mean(np.sum(caught * weights, axis=1)) * np.exp(-fished.m * (0.5 - 1 / 52))


@pytest.mark.parametrize(("f", "width"), [(0.15, 1), (0.6, 1), (0.3, 5)])
def test_status_is_that_of_an_age_structured_stock(stock, f, width):
    fished = stock(f=f)
    found = fit(fished.expected(1000, width), fished, lmat_cm=47.5).indicators
    lengths, shares = fished.catch
    lopt = fished.lengths[0, np.argmax(fished.numbers(0)[0] * fished.lengths[0] ** 3)]
    at_msy = stock(f=fished.m, l50=lopt * 5 / 6, l95=lopt * 5 / 6 + 6)
    truths = {
        "lopt": (lopt, 0.01),
        "bmsy_b0": (at_msy.b_b0, 0.01),
        "b_bmsy": (fished.b_b0 / at_msy.b_b0, 0.05),
        "y_r": (yield_per_recruit(fished) * min(fished.b_b0 / 0.25, 1), 0.05),
        "lmean_lopt": (mean_cm(fished, fished.l50) / lopt, 0.01),
        "l95_linf": (lengths[np.searchsorted(shares.cumsum(), 0.95)] / fished.linf, 0.01),
        "mature": (shares[lengths > 47.5].sum(), 0.01),
    }
    for name, (truth, tolerance) in truths.items():
        assert found[name].estimate == pytest.approx(truth, rel=tolerance), name
        assert holds(found[name], truth), name

    lc_opt = found["lc_opt"].estimate
    knife_edge = stock(f=f, l50=lc_opt, l95=lc_opt + 0.3)
    assert mean_cm(knife_edge, 0) == pytest.approx(lopt, rel=0.01)
    assert found["lc_lc_opt"].estimate == pytest.approx(fished.l50 / lc_opt, rel=0.01)


def test_limits_of_the_catch_ratios_cover_the_truth(stock):
    fished = stock(f=0.3)
    exact = fit(fished.expected(), fished).indicators
    fits = [fit(fished.sample(1000, seed, trips=20), fished).indicators for seed in range(30)]
    for name in ("lmean_lopt", "l95_linf", "b_bmsy"):
        assert np.mean([holds(found[name], exact[name].estimate) for found in fits]) >= 0.9, name


@pytest.mark.parametrize("cm_per_unit", [1, 0.1])
def test_the_lobster_papers_lopt(stock, cm_per_unit):
    lobster = stock(f=0.83, m=1.9 * 0.38, k=0.38, linf=143, l50=60, l95=72)
    carapaces = lobster.expected()
    sample = LengthSample(carapaces.lengths_cm * cm_per_unit, carapaces.counts)
    found = estimate_lbb(sample, KNOWN_LIFE, linf_cm=143 * cm_per_unit, m_k=1.9).indicators
    assert found["lopt"].estimate / cm_per_unit == pytest.approx(88, abs=0.6)


@pytest.mark.parametrize(
    ("name", "truths"),
    [
        ("sim_cod_light", {"linf": 120, "m_k": 1.54, "b_b0": 0.46}),
        ("sim_sprat_heavy", {"linf": 15, "m_k": 1.6, "b_b0": 0.18}),
        ("sim_gillnet", {"linf": 80, "f_k": 1.5, "selection_mean": 42, "selection_sd": 9}),
    ],
)
def test_limits_hold_the_simulated_truths_without_given_priors(shipped_cases, name, truths):
    case = shipped_cases[name]
    for sample in map(case.midpoint_sample, case.samples):
        found = estimate_lbb(sample, selection=case.settings["selection"]).indicators
        assert all(holds(found[indicator], truth) for indicator, truth in truths.items())


@pytest.mark.parametrize("bell", [(45, 9), (40, 3)])
@pytest.mark.parametrize("f", [0.1, 0.6])
def test_a_gillnet_is_fitted_but_its_fishing_is_not_trusted(stock, failed, f, bell):
    fished = stock(f=f, bell=bell)
    found = fit(fished.expected(), fished, selection="gaussian")
    figures = found.indicators
    assert holds(figures["b_b0"], fished.b_b0)
    assert figures["selection_mean"].estimate == pytest.approx(bell[0], rel=0.05)
    assert figures["selection_sd"].estimate == pytest.approx(bell[1], rel=0.1)
    assert figures["lc"].estimate == pytest.approx(bell[0] - 1.177 * bell[1], rel=0.05)
    assert figures["f_m"].upper > 3 * figures["f_m"].lower
    assert found.fitted_counts == pytest.approx(found.observed_counts, rel=0.05, abs=2)
    assert "fishing_identified" in failed(found)
    assert not holds(fit(fished.expected(), fished).indicators["b_b0"], fished.b_b0)


def test_fishing_is_identified_only_between_none_and_extreme(stock, failed):
    def flagged(f):
        fished = stock(f=f)
        return "fishing_identified" in failed(fit(fished.expected(), fished, LbbSettings()))

    assert [flagged(f) for f in (0.01, 0.4, 6)] == [True, False, True]


def test_a_given_lc_guides_a_small_sample_and_a_wrong_one_is_flagged(stock, failed):
    fished = stock(f=0.4)
    few = fished.expected(30)
    low, high = (fit(few, fished, lc_cm=lc_cm).indicators["lc"].estimate for lc_cm in (28, 41))
    assert low < fit(few, fished).indicators["lc"].estimate < high
    assert "clear_of_bounds" not in failed(fit(fished.expected(), fished, lc_cm=34))
    assert "clear_of_bounds" in failed(fit(fished.expected(), fished, lc_cm=22))


def test_maturity_has_no_part_in_the_fit(stock):
    fished = stock(f=0.4)
    found = fit(fished.expected(), fished, lmat_cm=40).indicators
    del found["mature"]
    assert found == fit(fished.expected(), fished).indicators


def test_impossible_options_are_refused(stock):
    sample = stock(f=0.4).expected()
    with pytest.raises(NotAssessedError, match="lc_cm is -1"):
        estimate_lbb(sample, lc_cm=-1)
    with pytest.raises(ValueError, match="'ogive' or 'gaussian'"):
        estimate_lbb(sample, selection="dome")


def test_the_default_halves_the_programs_error_on_year_round_samples(stock):
    errors = []
    for seed, f in enumerate([0.1, 0.25, 0.6] * 4):
        fished = stock(f=f)
        sample = fished.sample(3000, seed, trips=60)
        bounds = LengthSample(sample.lengths_cm - 0.5, sample.counts)
        priors = compat_priors([bounds], linf_cm=80, m_k=fished.life.m_k)
        fits = (fit(sample, fished, QUICK), estimate_lbb_compat(bounds, priors, QUICK))
        errors.append([abs(each.indicators["b_b0"].estimate - fished.b_b0) for each in fits])
    default, program = np.mean(errors, axis=0)
    assert default < program / 2


def test_the_seed_barely_moves_the_result(stock):
    sample = stock(f=0.25).sample(2000, seed=1, trips=40)
    fits = [estimate_lbb(sample, linf_cm=80, m_k=0.8, seed=seed).indicators for seed in range(4)]
    for name in fits[0]:
        values = [found[name].estimate for found in fits]
        assert max(values) / min(values) < 1.08, name


def test_merged_years_keep_their_fish_and_their_trips_apart(stock):
    first, second = (stock(f=0.3).sample(300, seed, trips=6) for seed in (1, 2))
    merged = merge_samples(first, second)
    assert merged.fish == 600
    assert np.unique(merged.trips).size == 12
    assert merge_samples(first, replace(second, trips=None)).trips is None
    assert merge_samples(LengthSample([], []), second) is second


@pytest.mark.parametrize("widths", [(1, 2), (5, 0.1), (2, 3)])
def test_years_in_different_classes_merge_without_a_comb(stock, widths):
    fished = stock(f=0.3)
    merged = merge_samples(*(fished.expected(500, width) for width in widths))
    wide = fished.expected(1000, max(widths))
    assert merged.class_width_cm == max(widths)
    bins = np.arange(-0.5, 100)
    found, expected = (
        np.histogram(s.lengths_cm, bins, weights=s.counts)[0] for s in (merged, wide)
    )
    assert found == pytest.approx(expected, abs=2)
