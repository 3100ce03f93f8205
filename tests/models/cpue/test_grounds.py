"""Fishing grounds against planted ones, on awkward positions, and the index at each."""

import numpy as np
import polars as pl
import pytest
from pydantic import ValidationError

from kakap.data_contracts import CpueSettings, GroundSettings
from kakap.models import NotAssessedError
from kakap.models.cpue import find_grounds
from kakap.models.cpue.grounds import index_grounds
from kakap.models.cpue.index import fit_index

pytestmark = pytest.mark.filterwarnings("error")
any_grid = pytest.mark.parametrize("grid", [0, 24, 25])

PLACES = {"a": (-5.0, 110.0), "b": (-8.0, 120.0), "c": (-2.0, 131.0)}


def scatter(*spots, spread=0.2):
    """Spots are latitude, longitude and number of trips."""
    random = np.random.default_rng(0)
    return np.vstack([random.normal(spot[:2], spread, (spot[2], 2)) for spot in spots])


def find(points, columns=None, **settings):
    latitude, longitude = np.array(points, dtype=float).T
    trips = pl.DataFrame({"latitude": latitude, "longitude": longitude} | (columns or {}))
    return find_grounds(trips, GroundSettings(**settings))


def positions(found):
    return found.grounds.select("latitude", "longitude").to_numpy()


def failed_names(found):
    return [check.name for check in found.checks if not check.passed]


def test_planted_grounds_are_found_in_order_where_the_papers_grid_misses():
    spots = [(-5, 110, 500), (-8, 120.4, 300), (-2, 131, 150)]
    found, truth = find(scatter(*spots)), np.array(spots)
    assert positions(found) == pytest.approx(truth[:, :2], abs=0.04)
    assert found.grounds["trips"].to_list() == pytest.approx(truth[:, 2], rel=0.02)
    assert found.grounds["relative_density"].to_list() == pytest.approx([1, 0.6, 0.3], abs=0.02)
    assert np.abs(positions(find(scatter(*spots), grid=25)) - truth[:, :2]).max() > 0.3


def test_exact_peaks_are_those_of_a_much_finer_grid():
    points = scatter((-5, 110, 100), (-5.7, 110.9, 70), (-4.4, 111.2, 40))
    exact, fine = find(points), find(points, grid=700)
    assert exact.grounds.height == 3
    assert (np.abs(positions(exact) - positions(fine)) < np.ptp(points, axis=0) / 699).all()
    assert (exact.grounds["density"] >= fine.grounds["density"]).all()
    assert exact.grounds["density"].to_list() == pytest.approx(fine.grounds["density"], rel=1e-4)


@any_grid
@pytest.mark.parametrize("trips", [1, 2, 50])
def test_trips_in_one_place_are_one_ground(trips, grid):
    found = find([(-8.1, 115.3)] * trips, grid=grid)
    assert found.grounds["latitude", "longitude", "trips", "nearest_trip_km"].rows() == [
        (-8.1, 115.3, trips, 0)
    ]


@any_grid
def test_two_trips_apart_are_two_grounds(grid):
    found = find([(-8, 115), (-6, 118)], grid=grid)
    assert np.sort(positions(found), axis=0) == pytest.approx(
        np.array([(-8, 115), (-6, 118)]), abs=0.01
    )


@pytest.mark.parametrize("slope", [0, 0.37, 1])
def test_trips_on_a_line_give_the_grounds_along_it(slope):
    east = scatter((0, 110, 300), (0, 113, 200))[:, 1]
    found = find(np.column_stack([-5 + slope * (east - 110), east]))
    assert positions(found) == pytest.approx(np.array([(-5, 110), (-5 + 3 * slope, 113)]), abs=0.04)


@any_grid
@pytest.mark.parametrize("slope", [0, 1])
def test_a_level_ridge_is_one_ground(slope, grid):
    east = np.linspace(110, 114, 401)
    found = find(np.column_stack([slope * (east - 110), east]), grid=grid, bandwidth_degrees=0.1)
    assert found.grounds.height == 1
    assert 110.4 < found.grounds["longitude"][0] < 113.6


def test_four_tied_nodes_are_one_ground():
    points = [(0, 100), (0, 101), (1, 100), (1, 101)] + [(0.5, 100.5)] * 4
    assert find(points, grid=4, bandwidth_degrees=0.4).grounds.height == 1


@pytest.mark.parametrize("jitter", [0, 0.0003])
def test_one_anchorage_with_most_trips_does_not_hide_the_other_ground(jitter):
    points = np.vstack([scatter((-8, 115, 400), spread=jitter), scatter((-6, 118, 80))])
    assert positions(find(points)) == pytest.approx(np.array([(-8, 115), (-6, 118)]), abs=0.08)


def test_a_far_outlier_neither_moves_a_ground_nor_becomes_one():
    points = scatter((-8, 115, 60), spread=0.1)
    strayed = np.vstack([points, (60, -40)])
    found = find(strayed)
    assert positions(found) == pytest.approx(positions(find(points)), abs=0.01)
    assert failed_names(found) == []
    assert find(strayed, min_trips=1).trip_ranks[-1] is not None
    assert failed_names(find(strayed, grid=25)) == ["ground_resolution"]


@any_grid
def test_a_fishery_across_the_180th_meridian_is_like_any_other(grid):
    points = scatter((-17, 100, 200), (-18, 102, 100))
    moved = np.column_stack([points[:, 0], (points[:, 1] + 80.1 + 180) % 360 - 180])
    expected = positions(find(points, grid=grid)) + np.array([0, 80.1])
    expected[:, 1] = (expected[:, 1] + 180) % 360 - 180
    assert positions(find(moved, grid=grid)) == pytest.approx(expected, abs=1e-6)


def test_a_peak_between_two_spots_says_how_far_the_trips_are():
    points = [(0, 100)] * 20 + [(0, 101)] * 20
    [merged] = find(points, bandwidth_degrees=0.6).grounds["nearest_trip_km"]
    assert merged == pytest.approx(55.66, abs=0.01)
    assert find(points, bandwidth_degrees=0.1).grounds["nearest_trip_km"].max() < 0.001


def test_a_bandwidth_too_narrow_for_the_fishery_is_widened_with_a_warning():
    points = np.column_stack([np.zeros(400), np.linspace(100, 140, 400)])
    points[:200, 1] = 100
    found = find(points, bandwidth_degrees=0.005)
    assert failed_names(found) == ["ground_resolution"]
    assert positions(found)[0] == pytest.approx((0, 100))


def test_area_and_depth_come_from_the_first_nearest_trip_that_has_one():
    points = [(np.nan, 100), (0, 100), (0, 100), (0, 100), (0, 100.01), *[(0, 110)] * 3]
    columns = {
        "area": ["unplaced", None, "first", "second", "third", None, "", None],
        "depth_m": [1.0, None, np.nan, None, 80.0, None, None, None],
    }
    found = find(points, columns, bandwidth_degrees=0.1)
    assert found.grounds["area", "depth_m"].rows() == [("first", 80), (None, None)]
    assert found.trip_ranks.to_list() == [None, 1, 1, 1, 1, 2, 2, 2]


def test_only_named_vessels_that_fished_the_ground_count():
    points = [(0, 100)] * 5 + [(0, 110)] * 4 + [(0, 100.3)]
    vessels = ["x", "x", "y", None, None, "p", "q", "r", "x", "passing"]
    grounds = find(points, {"vessel_id": vessels}, bandwidth_degrees=0.1).grounds
    assert grounds["trips", "vessels", "top_vessel_share"].rows() == [(5, 2, 0.8), (4, 4, 0.25)]


def test_missing_and_impossible_positions():
    with pytest.raises(NotAssessedError, match="none of the trips has a position"):
        find_grounds(pl.DataFrame({"trip_id": ["a"]}))
    with pytest.raises(ValueError, match="latitude must be"):
        find([(115, -8)])
    with pytest.raises(ValidationError, match="2 nodes"):
        GroundSettings(grid=1)
    assert failed_names(find([(0, 100), (np.nan, 100), (0, np.nan)])) == ["ground_positions"]


def grounds_of(fleet, columns=None, year=0, **settings):
    """By area. Each of the fleet's areas is one spot."""
    spots = np.array([PLACES[area] for area in fleet.area])
    latitude, longitude = fleet.random.normal(spots, 0.1).T
    frames = fleet.frames(latitude=latitude, longitude=longitude, **columns or {})
    settings = CpueSettings(**{"selection": "none", "terms": ("area",)} | settings)
    found = index_grounds(fit_index(*frames, "target", settings), GroundSettings(year=year))
    return found, found.grounds.sort("longitude")


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"family": "delta_gamma"},
        {"family": "tweedie"},
        {"vessel_effects": True},
        {"terms": ("longitude",)},
        {"terms": ("depth_m",), "smooth_terms": ("depth_m",)},
    ],
    ids=str,
)
def test_the_index_at_a_ground_is_its_true_catch_rate(make_fleet, settings):
    fleet = make_fleet(3000)
    depth_m = np.select([fleet.area == "a", fleet.area == "b"], [200.0, 50.0], 110.0)
    vessels = fleet.random.integers(20, size=fleet.count).astype(str)
    found, grounds = grounds_of(fleet, {"depth_m": depth_m, "vessel_id": vessels}, **settings)
    quality = np.array([-1, 0, 1])
    truth = (0.5 + 0.25 * quality) * np.exp(quality + 0.5**2 / 2)
    assert (found.year, found.held_terms) == (2020, settings.get("terms", ("area",)))
    assert (grounds["lower"].to_numpy() < truth).all()
    assert (truth < grounds["upper"].to_numpy()).all()
    assert (grounds["upper"] / grounds["lower"]).max() < 1.7


def test_a_ground_where_the_species_is_never_caught_gets_no_index(fleet):
    fleet.catch[fleet.area == "a"] = 0
    _, grounds = grounds_of(fleet)
    assert grounds["standardized"].is_null().to_list() == [True, False, False]
    assert grounds["reason", "positive_trips"].row(0) == (
        "the model has no trip with the species in area a",
        0,
    )


def test_a_ground_without_a_depth_that_the_models_need_gets_no_index(fleet):
    depth_m = np.where(fleet.area == "a", np.nan, fleet.random.uniform(50, 200, fleet.count))
    _, grounds = grounds_of(
        fleet, {"depth_m": depth_m}, terms=(), fixed_terms=("depth_m",), max_missing_share=0.5
    )
    assert grounds["standardized"].is_null().to_list() == [True, False, False]
    assert "depth_m" in grounds["reason"][0]


def test_the_year_is_the_latest_with_an_index_unless_one_is_chosen(fleet):
    fleet.catch[fleet.year == 2020] = 0
    found, grounds = grounds_of(fleet)
    assert (found.year, grounds["standardized"].null_count()) == (2019, 0)
    assert grounds["trips_in_year"].sum() == 200
    assert set(grounds_of(fleet, year=2020)[1]["reason"]) == {"no trip caught the species"}
    assert set(grounds_of(fleet, year=1999)[1]["reason"]) == {
        "the gear has no usable trip in that year"
    }
