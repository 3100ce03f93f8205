"""The user's own polygons and bathymetry."""

import geopandas
import numpy as np
import pytest
import rasterio
from scipy.interpolate import RegularGridInterpolator
from scipy.io import netcdf_file
from shapely import Point, box, from_wkt

from kakap.data_contracts import KakapError
from kakap.data_contracts.settings.project import AreaSettings
from kakap.ingest import places
from kakap.ingest.places import Areas, depths_m, outline_rows, read_areas

LONGITUDES, LATITUDES = np.array([113.5, 114.5, 120.0]), np.array([-5.5, -5.5, -5.5])


def two_boxes(**attributes):
    shapes = [box(113, -6, 114, -5), box(114, -6, 115, -5)]
    return geopandas.GeoDataFrame(attributes, geometry=shapes, crs=4326)


def sloping_seabed_m(longitude, latitude):
    """Land west of 113 E, and 500 m deep at about 114 E."""
    return -500 * (longitude - 113) + 10 * (latitude + 5.5)


def write_geotiff(path):
    longitude, latitude = np.meshgrid(112.05 + 0.1 * np.arange(40), -4.05 - 0.1 * np.arange(30))
    corner = rasterio.Affine(0.1, 0, 112, 0, -0.1, -4)
    grid = {"width": 40, "height": 30, "crs": 4326, "transform": corner}
    with rasterio.open(path, "w", driver="GTiff", count=1, dtype="float64", **grid) as file:
        file.write(sloping_seabed_m(longitude, latitude), 1)


def write_netcdf(path):
    axes = {"lat": -6.95 + 0.1 * np.arange(30), "lon": 112.05 + 0.1 * np.arange(40)}
    with netcdf_file(path, "w") as file:
        for (name, values), units in zip(
            axes.items(), ["degrees_north", "degrees_east"], strict=True
        ):
            file.createDimension(name, len(values))
            variable = file.createVariable(name, "d", (name,))
            variable[:], variable.units = values, units
        elevation = sloping_seabed_m(*np.meshgrid(axes["lon"], axes["lat"]))
        file.createVariable("tid", "d", ("lat", "lon"))[:] = 0
        file.createVariable("elevation", "d", ("lat", "lon"))[:] = elevation


def test_the_built_in_areas_hold_the_grounds_of_the_2023_paper(tmp_path):
    grounds = {
        "711": (107.12, 3.34),
        "712": (114.23, -5.18),
        "713": (117.78, -1.31),
        "714": (124.89, -5.96),
        "715": (132.0, -2.86),
        "716": (125.65, 3.9),
        "718": (132.0, -7.51),
        "572": (101.79, -4.41),
        "573": (125.65, -10.94),
    }
    areas = read_areas(AreaSettings(), tmp_path)
    assert len(areas.names) == 11
    assert areas.at(*np.array(list(grounds.values())).T).to_list() == list(grounds)


@pytest.mark.parametrize("suffix", ["geojson", "shp", "gpkg"])
@pytest.mark.parametrize("crs", [4326, 32749, 3857])
def test_own_polygons_in_any_format_and_crs(tmp_path, suffix, crs):
    two_boxes(zone=[1.0, 2.0]).to_crs(crs).to_file(tmp_path / f"zones.{suffix}")
    areas = read_areas(AreaSettings(file=f"zones.{suffix}"), tmp_path)
    assert areas.at(LONGITUDES, LATITUDES).to_list() == ["1", "2", None]


def test_unclear_polygons_are_refused_with_the_remedy(tmp_path):
    two_boxes(name=["a", "b"], area=[12.5, 12.5]).to_file(tmp_path / "zones.shp")
    with pytest.raises(KakapError, match=r"\[name, area\].*name_column"):
        read_areas(AreaSettings(file="zones.shp"), tmp_path)
    named = AreaSettings(file="zones.shp", name_column="NAME")
    assert read_areas(named, tmp_path).names == ["a", "b"]
    (tmp_path / "zones.prj").unlink()
    with pytest.raises(KakapError, match="which coordinate system"):
        read_areas(named, tmp_path)
    (tmp_path / "junk.gpkg").write_text("junk")
    with pytest.raises(KakapError, match=r"Cannot read the areas in .*junk\.gpkg"):
        read_areas(AreaSettings(file="junk.gpkg"), tmp_path)


def test_a_real_shapefile_with_a_coastline(reference, tmp_path):
    path = reference("indonesia") / "fma712_boundary.shp"
    column = geopandas.read_file(path, rows=1).columns[0]
    areas = read_areas(AreaSettings(file=str(path), name_column=column), tmp_path)
    at_sea_and_on_java = areas.at(np.array([114.23, 110.4]), np.array([-5.18, -7.5]))
    assert at_sea_and_on_java.is_null().to_list() == [False, True]


@pytest.mark.parametrize(
    ("name", "write"), [("grid.tif", write_geotiff), ("grid.nc", write_netcdf)]
)
def test_depth_is_interpolated_across_tiles(tmp_path, monkeypatch, name, write):
    monkeypatch.setattr(places, "_TILE_CELLS", 7)
    write(tmp_path / name)
    random = np.random.default_rng(1)
    longitude, latitude = random.uniform(112.1, 115.9, 300), random.uniform(-6.9, -4.1, 300)
    found = depths_m(tmp_path / name, longitude, latitude)
    assert found == pytest.approx(-sloping_seabed_m(longitude, latitude), abs=1e-6)
    assert np.isnan(depths_m(tmp_path / name, LONGITUDES, LATITUDES)).tolist() == [
        False,
        False,
        True,
    ]


def test_a_real_grid_agrees_with_scipy(reference):
    path = reference("indonesia") / "bathymetry_etopo1_0.1deg.nc"
    with netcdf_file(path, mmap=False) as file:
        lat, lon, elevation = (
            file.variables[name][:].astype(float) for name in ("lat", "lon", "elevation")
        )
    random = np.random.default_rng(1)
    longitude, latitude = random.uniform(91, 142, 500), random.uniform(-14, 9, 500)
    expected = -RegularGridInterpolator((lat, lon), elevation)((latitude, longitude))
    assert depths_m(path, longitude, latitude) == pytest.approx(expected, abs=0.5)


@pytest.mark.usefixtures("skip_fits")
def test_a_refresh_uses_only_positions_0_to_500_m_deep(project):
    write_geotiff(project.inbox / "seabed.tif")
    two_boxes(name=["west", "east"]).to_file(project.inbox / "zones.shp")
    project.configure('[depth]\nfile = "inbox/seabed.tif"\n[areas]\nfile = "inbox/zones.shp"')
    longitudes = {2: 112.5, 4: 113.2, 6: 113.4, 8: 114.5}
    project.write("trips.csv", "trip_id,date,vessel_id\nA,2021-03-10,V\n")
    photos = "".join(f"A,x,40,2021-03-0{day}\n" for day in longitudes)
    project.write("lengths.csv", f"trip_id,species,length_cm,photo_time\n{photos}")
    pings = "".join(f"V,2021-03-0{day} 04:00,-5.5,{x}\n" for day, x in longitudes.items())
    project.write("pings.csv", f"vessel_id,time,latitude,longitude\n{pings}")
    project.refresh()
    reasons = project.rows("SELECT unlocated_reason FROM fishing_days")
    assert reasons == [("on_land",), (None,), (None,), ("too_deep",)]
    assert project.rows("SELECT effort, area, longitude, depth_m FROM trips") == [
        (4, "west", pytest.approx(113.3), pytest.approx(150))
    ]
    assert project.rows("SELECT DISTINCT outcome FROM loads") == [("loaded",)]


def test_a_file_that_is_no_grid_is_named(tmp_path):
    (tmp_path / "grid.nc").write_text("junk")
    with pytest.raises(KakapError, match=r"Cannot read the bathymetry in .*grid\.nc"):
        depths_m(tmp_path / "grid.nc", LONGITUDES, LATITUDES)


def test_without_a_grid_the_shoreline_tells_land_from_sea_lake_and_harbour(project):
    spots = {
        "Java": "-7.3,110.2",
        "Kupang harbour": "-10.16,123.58",
        "Lake Toba": "2.45,98.98",
        "sea": "-5.2,113.5",
    }
    rows = "".join(f"{name},2021-03-10,{place}\n" for name, place in spots.items())
    project.write("trips.csv", f"trip_id,date,lat,lon\n{rows}")
    on_land = "SELECT trip_id FROM trips WHERE position_fault = 'on_land'"
    assert project.clean()(on_land) == [("Java",)]
    project.configure("[depth]\ninland_km = 0")
    assert project.clean()(on_land) == []


def test_a_given_position_on_land_is_not_used(project):
    write_geotiff(project.folder / "seabed.tif")
    project.configure('[depth]\nfile = "seabed.tif"')
    project.write(
        "trips.csv", "trip_id,date,lat,lon\nA,2021-03-10,-5.5,112.5\nB,2021-03-10,-5.5,113.5\n"
    )
    query = project.clean()
    assert query("SELECT longitude, area, position_fault FROM trips") == [
        (None, None, "on_land"),
        (113.5, "712", None),
    ]
    assert query("SELECT line, rule FROM row_warnings") == [(2, "on_land")]


@pytest.mark.parametrize(
    ("crs", "polygon", "longitudes"),
    [
        (32750, box(0, 9e6, 9e5, 1e7), (112.5, 120.6)),
        (3832, box(0, -1e6, 6e6, 1e6), (150, 203.9)),
        (3857, box(-2e7, -1e7, 2e7, 1e7), (-179.7, 179.7)),
        ("ESRI:54009", box(9e6, -2e6, 1.9e7, 2e6), None),
        (3031, Point(0, 0).buffer(3e6), None),
    ],
    ids=["utm", "date line", "the world", "off the map", "round a pole"],
)
def test_an_outline_is_right_in_degrees_or_else_empty(crs, polygon, longitudes):
    outline = from_wkt(outline_rows(Areas(["a"], [polygon], crs))["wkt"].item())
    if longitudes is None:
        assert outline.is_empty
    else:
        assert outline.bounds[::2] == pytest.approx(longitudes, abs=0.06)
        assert outline.area > 0.9 * outline.envelope.area


def test_outlines_overlap_no_more_than_the_areas_of_positions_do():
    areas = Areas(["bay", "sea", "bay"], [box(1, 1, 2, 2), box(0, 0, 4, 4), box(3, 3, 5, 5)])
    sizes = {name: from_wkt(wkt).area for name, wkt in outline_rows(areas).rows()}
    assert sizes == {"bay": 5, "sea": 14}
