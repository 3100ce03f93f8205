"""Advice is applied to a cohort followed by age, which shares no code with the estimators."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from kakap.data_contracts import LbsprSettings
from kakap.models.length import Dome, estimate_lbspr, estimate_spr

each_method = pytest.mark.parametrize("method", [estimate_spr, estimate_lbspr])
YEARS_PER_STEP = 0.01
AGES = np.arange(0.5, 60, YEARS_PER_STEP)


def ogive(lengths, l50, l95):
    return 1 / (1 + 19 ** ((l50 - lengths) / (l95 - l50)))


def assert_advice_works(found, target, lengths, m, f, eggs, weight):
    def per_recruit(f):
        deaths = (m + f) * YEARS_PER_STEP
        numbers = np.exp(deaths / 2 - np.cumsum(deaths, axis=-1))
        return np.array([np.sum(numbers * eggs), np.sum(numbers * f * weight)])

    baseline = per_recruit(0 * f)[0], per_recruit(f)[1]
    assert per_recruit(f)[0] / baseline[0] == pytest.approx(found["spr"], abs=0.003)
    for advised_f, change in [
        (f * (1 - found["f_cut_to_target"]), found["yield_change_with_cut"]),
        (f * (lengths >= found["min_size_to_target"]), found["yield_change_with_min_size"]),
    ]:
        spr, relative_yield = per_recruit(advised_f) / baseline
        assert spr == pytest.approx(target, abs=0.004)
        assert relative_yield == pytest.approx(1 + change, rel=0.01)


def estimates(fit):
    return {name: found.estimate for name, found in fit.indicators.items()}


@pytest.mark.parametrize(("f", "target"), [(0.3, 0.25), (0.3, 0.4), (0.8, 0.4), (0.8, 0.7)])
def test_advice_of_the_spr_method_reaches_the_target(stock, f, target):
    fished = stock(f=f)
    found = estimates(estimate_spr(fished.expected(), fished.life, target_spr=target))
    lengths = 80 * (1 - np.exp(-0.23 * AGES))
    fishing = found["f"] * ogive(lengths, found["sl50"], found["sl95"])
    eggs = lengths**3 * (lengths >= fished.life.lmat_cm)
    assert_advice_works(found, target, lengths, 0.18, fishing, eggs, lengths**3)


def test_advice_heeds_mortality_that_falls_with_length(stock):
    fished = stock(f=0.6, m=None)
    found = estimates(estimate_spr(fished.expected(), fished.life))
    lengths = 80 * (1 - np.exp(-0.23 * AGES))
    limb_end = np.interp(0.99, np.cumsum(fished.catch[1]), fished.catch[0])
    on_limb = (lengths > 1.05 * found["modal_length"]) & (lengths < limb_end)
    m = np.where(on_limb, found["m"], 0.67 * 1.733 * 0.23 * 80**1.44 / lengths**1.61)
    fishing = found["f"] * ogive(lengths, found["sl50"], found["sl95"])
    eggs = lengths**3 * (lengths >= fished.life.lmat_cm)
    assert_advice_works(found, 0.4, lengths, m, fishing, eggs, lengths**3)


@pytest.mark.parametrize(
    ("f", "target", "dome"), [(0.3, 0.4, None), (0.8, 0.6, None), (0.8, 0.4, Dome(55, 75))]
)
def test_advice_of_lbspr_reaches_the_target(stock, f, target, dome):
    fished = stock(f=f, growth_cv=0.1)
    life = replace(fished.life, weight_exponent=2.8, lmat95_cm=56)
    settings = LbsprSettings(fecundity_exponent=3.4)
    fit = estimate_lbspr(fished.expected(), life, settings, target_spr=target, dome=dome)
    found, sds = estimates(fit), np.linspace(-4, 4, 33)[:, None]
    average = 80 * (1 - np.exp(-0.23 * AGES))
    lengths, recruits = average * (1 + 0.1 * sds), stats.norm.pdf(sds)
    fishing = found["f_m"] * 0.18 * ogive(lengths, found["sl50"], found["sl95"])
    if dome:
        fishing *= 0.5 ** ((np.maximum(lengths - 55, 0) / 20) ** 2)
    eggs = recruits * lengths**3.4 * ogive(average, life.lmat_cm, 56)
    assert_advice_works(found, target, lengths, 0.18, fishing, eggs, recruits * lengths**2.8)


@each_method
def test_a_stock_at_the_target_needs_no_change(stock, method):
    fished = stock(f=0.1, growth_cv=0.1)
    found = estimates(method(fished.expected(), fished.life, target_spr=0.3))
    assert found["f_cut_to_target"] == found["yield_change_with_cut"] == 0
    assert not {"min_size_to_target", "yield_change_with_min_size"} & set(found)


@each_method
def test_limits_reach_no_change_just_when_those_of_spr_reach_the_target(stock, method):
    fished = stock(f=0.3, growth_cv=0.1)
    upper = method(fished.expected(), fished.life).indicators["spr"].upper
    below, above = (
        method(fished.expected(), fished.life, target_spr=upper + offset).indicators
        for offset in (-0.02, 0.02)
    )
    for name in ("f_cut_to_target", "min_size_to_target"):
        assert below[name].lower == 0
        assert 0 < above[name].lower < above[name].estimate < above[name].upper


@each_method
@pytest.mark.parametrize("target", [0, 1, 40, np.nan])
def test_the_target_is_a_fraction(stock, method, target):
    fished = stock(f=0.3)
    with pytest.raises(ValueError, match="between 0 and 1"):
        method(fished.expected(), fished.life, target_spr=target)
