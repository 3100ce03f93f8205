import runpy
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm

from kakap.models.vessel_yield import means_over_years, with_year_shares, yearly_yields

STUDY = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "vessel_yield.py"))


def weekly(first, last):
    return [first + timedelta(days) for days in range(0, (last - first).days + 1, 7)]


def landings(**dates_by_vessel):
    """Each is 100 kg from 10 GT, so that a weekly vessel yields 0.52."""
    rows = [(vessel, day, day.year) for vessel, days in dates_by_vessel.items() for day in days]
    frame = pl.DataFrame(rows, ["vessel_id", "landing_date", "year"], orient="row")
    return frame.with_columns(gear=pl.lit("dropline"), catch_kg=100.0, gross_tonnage=10.0)


def yields(trips):
    return yearly_yields(with_year_shares(trips), "gear", 0.25)


# Tables 5 and 6 of Dimarchopoulou et al. (2023): the yields, and their printed mean and SE.
@pytest.mark.parametrize(
    ("printed", "mean", "se"),
    [
        pytest.param([0.35, 0.24, 0.33, 0.44, 0.48, 0.29], 0.36, 0.04, id="longline"),
        pytest.param([0.50, 0.45, 0.43, 0.52, 0.73, 0.39], 0.50, 0.05, id="dropline"),
        pytest.param([1.06, 0.62, 0.40, 0.71, 1.07, 0.59], 0.74, 0.11, id="nano"),
        pytest.param([0.27, 0.20, 0.28, 0.38, 0.53, 0.30], 0.33, 0.05, id="large"),
        pytest.param([1.06, 0.40, 0.52, 0.27], 0.56, 0.17, id="sizes in 2016"),
        pytest.param([0.62, 0.43, 0.41, 0.20], 0.42, 0.09, id="sizes in 2017"),
        pytest.param([0.40, 0.42, 0.44, 0.28], 0.39, 0.04, id="sizes in 2018"),
        pytest.param([0.71, 0.41, 0.47, 0.38], 0.49, 0.07, id="sizes in 2019"),
        pytest.param([1.07, 0.70, 0.43, 0.53], 0.68, 0.14, id="sizes in 2020"),
        pytest.param([0.59, 0.30, 0.23, 0.30], 0.36, 0.08, id="sizes in 2021"),
    ],
)
def test_the_means_are_the_papers(printed, mean, se):
    yearly = pl.DataFrame({"gear": "g", "observed_t_per_gt": printed, "annualized_t_per_gt": 1.0})
    found = means_over_years(yearly, "gear").select("observed_t_per_gt", "observed_se").row(0)
    assert found == pytest.approx((mean, se), abs=0.00501)


def test_the_yields_and_errors_are_those_of_regressions_on_a_constant():
    rng = np.random.default_rng(0)
    years, rates = rng.uniform(0.1, 1, 12), rng.gamma(3, 0.2, 12)
    halves = pl.DataFrame(
        {"vessel_id": range(12), "year_share": years / 2, "catch_kg": 4000 * rates * years / 2}
    ).with_columns(gear=pl.lit("g"), year=2020, gross_tonnage=4)
    found = yearly_yields(pl.concat([halves, halves]), "gear", 0.25)
    for kind, fit in {
        "observed": sm.OLS(rates * years, np.ones(12)).fit(),
        "annualized": sm.WLS(rates, np.ones(12), weights=years).fit(cov_type="HC1"),
    }.items():
        expected = (fit.params[0], fit.bse[0])
        assert found.select(f"{kind}_t_per_gt", f"{kind}_se").row(0) == pytest.approx(expected)


def test_part_years_lower_only_the_observed_yield():
    found = yields(
        landings(
            stays=weekly(date(2018, 7, 1), date(2021, 5, 31)),
            joins=weekly(date(2019, 9, 1), date(2021, 5, 31)),
            comes_back=weekly(date(2018, 7, 1), date(2019, 3, 31))
            + weekly(date(2020, 10, 1), date(2021, 5, 31)),
        )
    )
    assert found["annualized_t_per_gt"].to_list() == pytest.approx([0.52] * 4, rel=0.03)
    assert found["observed_t_per_gt"].max() < 0.45


def test_a_closed_season_is_not_taken_for_time_unmonitored():
    days = [day for y in (2019, 2020) for day in weekly(date(y, 4, 1), date(y, 9, 29))]
    found = yields(landings(**{f"v{vessel}": days for vessel in range(20)}))
    assert found["annualized_t_per_gt"].to_list() == pytest.approx([0.26] * 2, rel=0.03)


def test_half_a_year_of_data_is_not_annualized():
    found = yields(landings(a=weekly(date(2020, 4, 1), date(2020, 9, 29))))
    assert found.select("observed_t_per_gt", "annualized_t_per_gt").row(0) == (
        pytest.approx(0.26),
        None,
    )


def test_a_single_trip_is_never_scaled_up_to_a_year():
    # The visitor has one trip in all, and the regular has one in 2021.
    trips = landings(regular=weekly(date(2020, 1, 3), date(2021, 1, 1)), visitor=[date(2020, 6, 1)])
    huge = pl.when(vessel_id="visitor").then(9000.0).otherwise("catch_kg")
    found = yields(trips.with_columns(catch_kg=huge))
    assert found["annualized_t_per_gt"].to_list() == [pytest.approx(0.52), None]
    assert found["observed_t_per_gt"].to_list() == pytest.approx([(0.52 + 0.9) / 2, 0.01])


def test_annualizing_recovers_the_yield_of_a_fleet_with_turnover():
    errors = STUDY["measure"](STUDY["Scenario"](), fleets=12)
    assert errors["observed"] < -0.25
    assert abs(errors["annualized"]) < 0.05
