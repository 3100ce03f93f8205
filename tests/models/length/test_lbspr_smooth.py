import numpy as np
import pytest

from kakap.models import Estimate
from kakap.models.length import estimate_lbspr, smooth_lbspr
from kakap.models.length.lbspr.fit import LbsprFit

NAMES = ("spr", "f_m", "sl50", "sl95")


def fit_of(value, log_error=0.1):
    found = Estimate(value, value / np.exp(1.96 * log_error), value * np.exp(1.96 * log_error))
    return LbsprFit(
        dict.fromkeys(NAMES, found), (), *np.empty((3, 0)), dict.fromkeys(NAMES, value * log_error)
    )


def smoothed(fits, compat=False):
    return [year["spr_smooth"].estimate for year in smooth_lbspr(fits, compat=compat).values()]


@pytest.mark.parametrize("compat", [False, True])
def test_no_year_or_one_year_is_left_alone(compat):
    assert smooth_lbspr({}, compat=compat) == {}
    assert smoothed({2020: fit_of(0.3)}, compat) == [0.3]


def test_noise_around_a_steady_level_shrinks():
    yearly = 0.3 * np.random.default_rng(0).lognormal(0, 0.1, (20, 10))
    found = np.array([smoothed(dict(enumerate(map(fit_of, series)))) for series in yearly])
    assert np.std(found - 0.3) < 0.6 * np.std(yearly - 0.3)


@pytest.mark.parametrize(
    "truth", [[0.5] * 5 + [0.2] * 5, [0.5] * 9 + [0.2], np.linspace(0.5, 0.1, 10)]
)
def test_a_real_change_is_followed(truth):
    fits = dict(enumerate(map(fit_of, truth)))
    assert smoothed(fits) == pytest.approx(truth, rel=0.08)


def test_no_year_moves_by_more_than_its_sampling_error():
    yearly = [0.3, 0.3, 0.3, 0.22, 0.3, 0.3, 0.3]
    assert smoothed(dict(enumerate(map(fit_of, yearly))))[3] == pytest.approx(0.242, abs=0.002)


def test_the_package_flattens_that_change():
    assert smoothed(dict(enumerate(map(fit_of, [0.5] * 9 + [0.2]))), compat=True)[-1] > 0.4


def test_a_vague_year_leans_on_its_neighbours_unless_they_are_distant():
    def last(year, log_error):
        return smoothed({year: fit_of(0.2, log_error), 2000: fit_of(0.3), 2001: fit_of(0.3)})[-1]

    assert last(2002, 0.02) == pytest.approx(0.2, abs=0.005)
    assert last(2002, 0.3) > 0.25
    assert last(2002, 0.3) > last(2015, 0.3) + 0.005


def test_error_in_the_life_history_neither_hides_a_change_nor_averages_out(stock):
    stocks = [stock(f=f, growth_cv=0.1) for f in (0.1, 0.1, 0.1, 0.3, 0.3, 0.3)]
    fits = {
        year: estimate_lbspr(fished.sample(2000, year, trips=100), fished.life)
        for year, fished in enumerate(stocks)
    }
    for year, found in smooth_lbspr(fits, compat=False).items():
        assert set(found) == {f"{name}_smooth" for name in NAMES}
        spr, yearly = found["spr_smooth"], fits[year].indicators["spr"]
        assert spr.estimate == pytest.approx(stocks[year].spr, rel=0.15)
        assert spr.upper - spr.lower > 0.8 * (yearly.upper - yearly.lower)
