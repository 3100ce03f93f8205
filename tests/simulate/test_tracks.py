import json

import numpy as np
import polars as pl
import pytest
import rasterio
import shapely
from polars.testing import assert_frame_equal
from scipy.ndimage import map_coordinates

from kakap.data_contracts.builtin import AREAS_FILE


@pytest.fixture(scope="module")
def all_areas(export):
    return export(trips=400, areas=11, species=3, years=1, fish_per_trip=10)


def bilinear_depth_m(path, days):
    with rasterio.open(path) as grid:
        assert grid.crs.to_epsg() == 4326
        columns = (days["longitude"].to_numpy() - grid.bounds.left) / grid.res[0] - 0.5
        rows = (grid.bounds.top - days["latitude"].to_numpy()) / grid.res[1] - 0.5
        return -map_coordinates(grid.read(1).astype(float), [rows, columns], order=1)


def test_pings_and_bathymetry_give_the_true_position_and_depth(all_areas):
    days = all_areas.located_days
    depth_m = bilinear_depth_m(all_areas.folder / "bathymetry.tif", days)
    assert np.all((depth_m > 49) & (depth_m < 371))

    found = days.with_columns(depth_m=depth_m).drop("date").group_by("trip_id").mean()
    truth = all_areas.truth.trips.filter("accepted", "tracked")
    for column, tolerance in (("latitude", 1e-5), ("longitude", 1e-5), ("depth_m", 0.5)):
        assert_frame_equal(
            found.select("trip_id", column),
            truth.select("trip_id", column),
            check_row_order=False,
            abs_tol=tolerance,
            rel_tol=0,
        )


def test_every_fishing_day_lies_in_its_area(all_areas):
    days = all_areas.located_days.join(all_areas.truth.trips["trip_id", "area"], on="trip_id")
    for feature in json.loads(AREAS_FILE.read_text())["features"]:
        polygon = shapely.geometry.shape(feature["geometry"])
        inside = shapely.contains_xy(polygon, days["longitude", "latitude"].to_numpy())
        assert inside.any()
        assert inside.tolist() == (days["area"] == feature["properties"]["area"]).to_list()


@pytest.mark.parametrize("pings_per_day", [24, 105])
def test_vessels_move_at_boat_speed_and_make_one_trip_at_a_time(export, pings_per_day):
    fleet = export(trips=150, years=1, fish_per_trip=100, pings_per_day=pings_per_day, dirt=False)
    assert 8 < fleet.fixes["speed_km_h"].max() < 15
    assert set(fleet.pings.group_by("boat_id", "date").len()["len"]) == {pings_per_day}
    steaming_days = fleet.pings.n_unique(["boat_id", "date"]) - len(fleet.fishing_days)
    assert steaming_days == 2 * fleet.spec.trips


def test_trackers_move_between_boats_yet_each_ping_has_one_boat(all_areas):
    boats_per_tracker = (
        all_areas.table("boat_tracker").group_by("tracker_id").agg(pl.col("boat_id").n_unique())
    )
    assert set(boats_per_tracker["boat_id"]) == {1, 2}
    assert len(all_areas.pings) == len(all_areas.table("findmespot"))
