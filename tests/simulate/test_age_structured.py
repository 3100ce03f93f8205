"""The age-structured stock, against the closed forms of Beverton and Holt."""

import numpy as np
import pytest
from scipy import optimize, stats

from kakap.simulate.length_study import AgeStructuredStock, Recruitment

LC = 30.0
LIVES = [{"linf": 80.0, "k": 0.23, "m": 0.18}, {"linf": 60.0, "k": 0.4, "m": 0.6}]
FORTNIGHTS = 26


def knife_edged(f, **life):
    return AgeStructuredStock(f=f, l50=LC, l95=LC + 0.5, **life)


def biomass_above(length, f, linf, k, m):
    """Per fish that reaches LC, and in units of the asymptotic weight."""
    z, left = f + m, 1 - length / linf
    terms = sum(sign * left**n / (z + n * k) for n, sign in enumerate([1, -3, 3, -1]))
    return (left / (1 - LC / linf)) ** (z / k) * terms


def mean_length(stock):
    lengths, shares = stock.catch
    return lengths @ shares


@pytest.mark.parametrize("life", LIVES)
@pytest.mark.parametrize("f", [0.0, 0.1, 0.8])
def test_agrees_with_beverton_and_holt(f, life):
    stock = knife_edged(f, **life)
    for found, length in ((stock.spr, stock.lmat), (stock.b_b0, LC)):
        expected = biomass_above(length, f, **life) / biomass_above(length, 0, **life)
        # A knife edge falls within a fortnight, so that much fishing may lie on its wrong side.
        assert found == pytest.approx(expected, rel=f / FORTNIGHTS)
    z_k = (f + stock.m) / stock.k
    assert mean_length(stock) == pytest.approx((stock.linf + z_k * LC) / (1 + z_k), rel=0.01)
    lengths, shares = stock.catch
    surviving = ((stock.linf - 45) / (stock.linf - LC)) ** z_k
    assert shares[lengths > 45].sum() == pytest.approx(surviving, rel=0.03)


def test_growth_groups_add_up_like_separate_stocks():
    stock = knife_edged(0.3, growth_cv=0.1)
    linfs = stats.norm.ppf((np.arange(2000) + 0.5) / 2000, 80, 8)

    def biomass(f):
        reaching_lc = (1 - LC / linfs) ** (stock.m / stock.k)
        return np.sum(reaching_lc * linfs**3 * biomass_above(LC, f, linfs, stock.k, stock.m))

    assert stock.b_b0 == pytest.approx(biomass(0.3) / biomass(0), rel=0.005)


def test_natural_mortality_can_fall_with_length():
    stock = AgeStructuredStock(f=0, m=None, mortality_factor=1)
    m = -np.diff(np.log(stock.numbers(0)[0])) * FORTNIGHTS
    # Gislason's regression as published, in logarithms.
    expected = np.exp(0.55 - 1.61 * np.log([30, 60]) + 1.44 * np.log(80) + np.log(0.23))
    assert np.interp([30, 60], stock.lengths[0, 1:], m) == pytest.approx(expected, rel=0.02)


def test_a_dome_spares_large_fish_and_hides_them():
    flat, domed = AgeStructuredStock(f=0.3), AgeStructuredStock(f=0.3, dome_from=50, dome_sd=10)
    at_60 = np.interp(60, domed.lengths[0], domed.selection[0])
    assert at_60 == pytest.approx(np.exp(-0.5), rel=0.001)
    assert domed.spr > flat.spr
    assert mean_length(domed) < mean_length(flat)


def test_finds_the_fishing_that_leaves_an_spr():
    life, lmat = LIVES[0], 0.59 * 80
    unfished = biomass_above(lmat, 0, **life)
    f = optimize.brentq(lambda f: biomass_above(lmat, f, **life) / unfished - 0.33, 0, 5)
    assert knife_edged(0, **life).fished_to(0.33).f == pytest.approx(f, rel=0.01)


@pytest.mark.parametrize("trips", [None, 5000])
def test_samples_follow_the_catch(trips):
    stock = AgeStructuredStock(f=0.3)
    drawn, counts, _ = stock.sample(50_000, seed=1, heaped=0.3, trips=trips)
    found = np.bincount(drawn.astype(int), counts, 100)
    lengths, counts = stock.expected(50_000, heaped=0.3)
    expected = np.bincount(lengths.astype(int), counts, 100)
    assert np.abs(np.cumsum(found - expected)).max() < 0.01 * 50_000
    assert np.mean(drawn % 5 == 0) == pytest.approx(0.3 + 0.7 / 5, abs=0.01)


def test_a_tenth_of_the_variance_lies_between_trips():
    lengths, _, trips = AgeStructuredStock(f=0.3).sample(200_000, seed=1, trips=1000)
    trip_means = np.bincount(trips, lengths)[trips] / np.bincount(trips)[trips]
    assert trip_means.var() / lengths.var() == pytest.approx(0.1, abs=0.015)


def test_year_classes_have_the_stated_spread_and_memory():
    recruitment = Recruitment(log_sd=0.6, autocorrelation=0.5)
    strengths = recruitment.year_classes(100_000, np.random.default_rng(1))
    logs = np.log(strengths)
    assert strengths.mean() == pytest.approx(1, abs=0.01)
    assert logs.std() == pytest.approx(0.6, abs=0.01)
    assert np.corrcoef(logs[1:], logs[:-1])[0, 1] == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize("spawning_fortnights", [1, 6, FORTNIGHTS])
def test_a_whole_year_of_sampling_evens_out_the_spawning_season(spawning_fortnights):
    stock = AgeStructuredStock(f=0.3)
    seasonal = Recruitment(spawning_fortnights=spawning_fortnights)
    lengths = stock.sample(500, seed=1, trips=10, recruitment=seasonal)[0]
    assert np.array_equal(lengths, stock.sample(500, seed=1, trips=10)[0])


def test_a_pulse_sampled_at_once_shows_fish_whole_years_apart():
    pulse = Recruitment(spawning_fortnights=1, sampled_fortnights=1)
    strength = pulse.strength_by_age(10 * FORTNIGHTS, np.random.default_rng(1))
    assert np.diff(np.flatnonzero(strength)).tolist() == [FORTNIGHTS] * 9
    assert strength.mean() == pytest.approx(1)


def test_year_classes_move_the_mean_length_about_its_equilibrium():
    stock, varying = AgeStructuredStock(f=0.3), Recruitment(log_sd=0.6, autocorrelation=0.5)
    steady, varied = (
        [stock.sample(5000, seed, recruitment=recruitment)[0].mean() for seed in range(100)]
        for recruitment in (None, varying)
    )
    assert np.std(varied) > 5 * np.std(steady)
    assert np.mean(varied) == pytest.approx(mean_length(stock), rel=0.02)
