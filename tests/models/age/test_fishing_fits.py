"""Natural mortality, the catch curve and SPR, against the paper and L3Assess."""

from pathlib import Path

import numpy as np
import polars as pl
import pytest

from kakap.data_contracts import AgeSettings
from kakap.models import NotAssessedError, age

SIMULATED = Path(__file__).parent / "simulated"
QUICK = AgeSettings(resamples=100)
GROWTH = {"linf": 84.2, "k": 0.16, "t0": -0.4}
MATURITY = {"a50": 5.4, "a95": 9.3}
TRAWL = {"m": age.m_one_percent(42), "f": 0.038, "a50": 4.7, "slope": 1.6}
LINE = TRAWL | {"f": 0.052, "a50": 7.1, "slope": 1.2}


def composition(stock):
    rows = pl.read_csv(SIMULATED / "age_compositions.csv").filter(stock=stock)
    return rows["age"].to_numpy(), rows["count"].to_numpy()


def exact_catch(m, f, a50, slope):
    alive, catch = 1.0, []
    for years in range(300):
        fishing = f / (1 + np.exp(-slope * (years - a50)))
        catch.append(alive * fishing / (fishing + m) * (1 - np.exp(-fishing - m)))
        alive *= np.exp(-fishing - m)
    return np.arange(300), 500 * np.array(catch) / sum(catch)


def estimates(fit, *names):
    return [fit.indicators[name].estimate for name in names]


def failed(fit):
    return {check.name for check in fit.checks if not check.passed}


def width(fit, name):
    return fit.indicators[name].upper - fit.indicators[name].lower


def test_the_papers_estimates_of_m():
    found = age.m_one_percent(42), age.m_hoenig(42), age.m_then(42), age.m_pauly(84.2, 0.16, 15)
    assert found == pytest.approx((0.110, 0.099, 0.160, 0.305), abs=5e-4)


@pytest.mark.parametrize("case", pl.read_csv(SIMULATED / "expected_catch_curve.csv").to_dicts())
def test_the_catch_curve_agrees_with_l3assess(case):
    fit = age.fit_age_catch_curve(*composition(case["stock"]), m_per_year=case["m"], settings=QUICK)
    names = ("f", "a50", "slope")
    assert estimates(fit, *names) == pytest.approx([case[name] for name in names], rel=0.01)
    assert not failed(fit)


@pytest.mark.parametrize("truth", [TRAWL, {"m": 0.6, "f": 1.2, "a50": 1.5, "slope": 3}])
def test_the_plain_likelihood_recovers_an_exact_catch(truth):
    ages, counts = exact_catch(**truth)
    plain = AgeSettings(resamples=100, stray_share=0)
    fit = age.fit_age_catch_curve(ages + 0.9, counts, m_per_year=truth["m"], settings=plain)
    assert estimates(fit, *truth) == pytest.approx(list(truth.values()), rel=1e-3)


def test_the_limits_of_f_are_as_wide_as_the_papers():
    ages, counts = exact_catch(**TRAWL)
    fit = age.fit_age_catch_curve(ages[:60], counts[:60], m_per_year=0.11)
    assert width(fit, "f") == pytest.approx(0.054 - 0.025, rel=0.15)


def test_counts_raised_to_the_whole_catch_do_not_narrow_the_limits():
    ages, counts = composition("sim_heavy")
    aged, raised = (
        age.fit_age_catch_curve(ages, counts * factor, m_per_year=0.15, settings=QUICK)
        for factor in (1, 1e6)
    )
    assert width(raised, "f") > width(aged, "f") / 2


def test_an_m_that_leaves_no_room_for_fishing():
    fit = age.fit_age_catch_curve(*composition("sim_trawl"), m_per_year=0.155, settings=QUICK)
    assert (estimates(fit, "f"), failed(fit)) == ([0], {"fishing_detected"})
    with pytest.raises(NotAssessedError, match="M is too high"):
        age.fit_age_catch_curve(*composition("sim_trawl"), m_per_year=0.305, settings=QUICK)


def test_the_catch_curve_warns_of_a_strong_year_class_and_a_stray_age():
    ages, counts = composition("sim_heavy")
    counts = [*np.where(ages == 11, 250, counts), 1]
    fit = age.fit_age_catch_curve([*ages, 90], counts, m_per_year=0.15, settings=QUICK)
    assert {"model_fits", "no_outliers"} <= failed(fit)


@pytest.mark.parametrize(
    ("ages", "counts", "reason"),
    [
        ([], [], "no fish has an age"),
        ([3, 4, 5], [20, 10, 5], "fewer than 50"),
        ([1, 2, 3], [10, 50, 200], "beyond the commonest age"),
        ([3, 4, 2019], [90, 50, 1], "2019 years old"),
    ],
)
def test_ages_without_a_falling_limb_are_refused(ages, counts, reason):
    with pytest.raises(NotAssessedError, match=reason):
        age.fit_age_catch_curve(ages, counts, m_per_year=0.2)


@pytest.mark.parametrize(("fishery", "expected"), [(TRAWL, (0.660, 0.629)), (LINE, (0.649, 0.617))])
def test_the_papers_spr_and_relative_biomass(fishery, expected):
    fit = age.estimate_per_recruit(fishery, GROWTH, MATURITY, {"b": 2.997})
    spr, biomass, over_threshold = estimates(fit, "spr", "b_b0", "b_bmsy")
    assert (spr, biomass) == pytest.approx(expected, abs=5e-4)
    assert over_threshold == pytest.approx(biomass / 0.3)


def test_maturity_at_length_gives_the_spr_of_the_same_maturity_at_age():
    at_length = 84.2 * (1 - np.exp(-0.16 * (5.5 + 0.4)))
    by_age, by_length = (
        age.estimate_per_recruit(TRAWL, GROWTH, maturity)
        for maturity in ({"a50": 5.5, "a95": 5.51}, {"l50": at_length, "l95": at_length + 0.01})
    )
    assert estimates(by_length, "spr") == pytest.approx(estimates(by_age, "spr"))


def test_relative_biomass_lies_between_zero_and_spr():
    steady = age.estimate_per_recruit(TRAWL, GROWTH, MATURITY, settings=AgeSettings(steepness=1))
    assert estimates(steady, "b_b0") == pytest.approx(estimates(steady, "spr"))
    collapsed = age.estimate_per_recruit(TRAWL | {"f": 2}, GROWTH, MATURITY)
    assert (estimates(collapsed, "b_b0"), failed(collapsed)) == (
        [0],
        {"stock_persists"},
    )


def test_doubt_about_maturity_enters_the_limits_of_spr():
    random = np.random.default_rng(0)
    ages = random.uniform(1, 15, 60)
    maturity = age.fit_maturity_at_age(ages, ages > random.logistic(5.4, 1.3, 60), settings=QUICK)
    assert width(age.estimate_per_recruit(TRAWL | {"f": 0.3}, GROWTH, maturity), "spr") > 0.01


@pytest.mark.parametrize(
    "maturity", [{"l50": 527, "l95": 635}, {"a50": 5, "a95": 4}, {"a50": 90, "a95": 95}]
)
def test_impossible_maturity_is_refused(maturity):
    with pytest.raises(NotAssessedError):
        age.estimate_per_recruit(TRAWL, GROWTH, maturity)
