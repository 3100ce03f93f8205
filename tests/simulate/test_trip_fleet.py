"""The fleets of the CPUE study have the truth that they claim, judged by plain means."""

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from kakap.simulate.cpue_study import AREA_SIZES, SPECIES, TARGET, TripFishery, draw_vessels

MANY_TRIPS = 12_000


def with_cpue(fleet):
    trips = fleet.trips.join(fleet.catches.filter(species=TARGET), on="trip_id", how="left")
    return trips.with_columns(cpue=pl.col("catch").fill_null(0) / pl.col("effort"))


def large_fleet(**changes):
    """Its true abundance, and its trips with the target's CPUE."""
    fleet = TripFishery(trips_per_year=MANY_TRIPS, **changes).draw(1)
    return fleet.abundance, with_cpue(fleet)


def yearly_mean(trips, column="cpue"):
    return trips.group_by("year").agg(pl.col(column).mean()).sort("year")[column].to_numpy()


def log_slope(values):
    return np.polyfit(np.arange(len(values)), np.log(values), 1)[0]


def test_a_seed_fixes_the_fleet():
    first, again, other = (TripFishery().draw(seed) for seed in (1, 1, 2))
    assert_frame_equal(first.trips, again.trips)
    assert_frame_equal(first.catches, again.catches)
    assert first.catches["catch"].sum() != other.catches["catch"].sum()


def test_an_unchanging_fleet_catches_in_proportion_to_the_stock():
    abundance, trips = large_fleet(yearly_change=-0.1, year_log_sd=0.3)
    catchability = yearly_mean(trips) / abundance
    assert np.ptp(np.log(abundance)) > 0.5
    assert catchability == pytest.approx(catchability.mean(), rel=0.05)


def test_the_stock_changes_at_the_stated_rate():
    abundance = TripFishery(yearly_change=-0.1).draw(1).abundance
    assert abundance[1:] / abundance[:-1] == pytest.approx(0.9)


@pytest.mark.parametrize("change", ["fleet_moves", "vessels_turn_over", "targeting_shifts"])
def test_each_change_in_the_fleet_raises_the_catch_rate_of_a_flat_stock(change):
    abundance, trips = large_fleet(**{change: True})
    assert abundance == pytest.approx(1)
    assert log_slope(yearly_mean(trips)) > 0.04


def test_longer_trips_meet_the_species_more_often_at_the_same_catch_rate():
    _, trips = large_fleet(trips_lengthen=True)
    assert log_slope(yearly_mean(trips.with_columns(met=pl.col("cpue") > 0), "met")) > 0.02
    assert log_slope(yearly_mean(trips)) == pytest.approx(0, abs=0.01)


def test_turnover_leaves_each_vessel_as_it_was_and_is_more_than_tonnage_shows():
    # Several fleets, since one has too few newcomers to show their usual skill.
    fishery = TripFishery(vessels_turn_over=True, trips_per_year=1000)
    trips = pl.concat(
        with_cpue(fishery.draw(seed)).with_columns(fleet=seed) for seed in range(MANY_TRIPS // 1000)
    )
    stayers = trips.filter(pl.col("year").n_unique().over("fleet", "vessel_id") == 6)
    assert log_slope(yearly_mean(stayers)) == pytest.approx(0, abs=0.015)
    per_tonnage = trips.with_columns(pl.col("cpue") / pl.col("gross_tonnage") ** 0.3)
    crews = [draw_vessels(6, np.random.default_rng(seed), turnover=True) for seed in range(100)]
    skill = np.mean([np.exp(crew.log_skill[crew.active]) for crew in crews], axis=(0, 2))
    assert log_slope(yearly_mean(per_tonnage)) == pytest.approx(log_slope(skill), abs=0.01)
    assert log_slope(skill) > 0.03


def test_diverging_areas_add_up_to_the_stock_by_their_sizes():
    abundance, trips = large_fleet(areas_diverge=True, yearly_change=-0.1)
    # Vessels differ between areas, so the sum is good for a trend and not for a level.
    by_area = np.array([yearly_mean(area) for area in trips.sort("area").partition_by("area")])
    assert log_slope(by_area[-1]) - log_slope(by_area[0]) > 0.2
    assert log_slope(AREA_SIZES @ by_area) == pytest.approx(log_slope(abundance), abs=0.015)
    assert log_slope(yearly_mean(trips)) < log_slope(abundance) - 0.025


def test_the_fishing_power_is_the_level_of_the_catch_rate():
    fleets = [TripFishery().draw(seed) for seed in range(40)]
    rates = []
    for fleet in fleets:
        caught = fleet.catches.join(fleet.trips, on="trip_id")
        rates.append((caught["catch"] / caught["effort"]).sum())
    assert np.corrcoef(rates, [fleet.fishing_power for fleet in fleets])[0, 1] > 0.8


def test_the_target_keeps_the_company_of_its_own_habitat():
    catches = TripFishery().draw(1).catches
    caught = catches.pivot("species", index="trip_id").select(SPECIES).fill_null(0).to_numpy() > 0
    with_target = np.corrcoef(caught.T)[0]
    assert with_target[1:6].min() > 0.1 > with_target[6:].max()
