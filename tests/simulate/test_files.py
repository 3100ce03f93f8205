from dataclasses import fields, replace

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from kakap.simulate import FleetSpec, write_fleet

SIZES = {
    "one_trip": {"trips": 1, "species": 1, "areas": 1, "years": 1, "fish_per_trip": 1},
    "handful": {"trips": 6, "species": 1, "areas": 1, "years": 1},
    "fewer_trips_than_years": {"trips": 3, "fishing_days_per_trip": 1, "pings_per_day": 1},
    "fewer_fish_than_days": {"trips": 60, "fish_per_trip": 3, "fishing_days_per_trip": 12},
    "every_species_and_area": {
        "trips": 300,
        "species": 100,
        "areas": 11,
        "years": 1,
        "pings_per_day": 1,
    },
    "demo": {},
}


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


@pytest.mark.parametrize("layout", ["ifish", "tidy"])
def test_the_seed_decides_every_byte(tmp_path, small, small_tidy, layout):
    written = small if layout == "ifish" else small_tidy
    write_fleet(replace(written.spec, seed=99), tmp_path, layout)
    assert contents(written.folder) != contents(tmp_path)

    first, second = written.truth, write_fleet(written.spec, tmp_path, layout)
    assert contents(written.folder) == contents(tmp_path)
    for field in fields(first):
        assert getattr(first, field.name).equals(getattr(second, field.name))


@pytest.mark.parametrize(
    ("layout", "headers"),
    [
        (
            "ifish",
            {
                "ifish_boat_pub.txt": "oid$fishing_gear1$gt_estimate$program_type",
                "ifish_boat_tracker.txt": "boat_id$tracker_id$tracker_status"
                "$tracker_start_date$tracker_end_date",
                "ifish_deepslope.txt": "oid$boat_id$approach$landing_date$wpp1$wpp2$wpp3"
                "$fishing_gear$fishery_type$doc_status$data_status$synthetic",
                "ifish_findmespot.txt": "findmespot_id$tracker_id$unix_time$date_time"
                "$message_type$latitude$longitude",
                "ifish_fish.txt": "oid$fish_genus$fish_species$fish_family$lmax$var_a$var_b"
                "$length_basis$conversion_factor_tl2fl",
                "ifish_sizing.txt": "oid$landing_id$fish_id$cm$length_type$data_quality"
                "$codrs_picture_date",
            },
        ),
        (
            "tidy",
            {
                "trips.csv": "trip_id,date,vessel_id,gear,declared_area,gross_tonnage,"
                "complete,synthetic",
                "lengths.csv": "trip_id,species,length_cm,photo_time,length_type",
                "pings.csv": "vessel_id,time,latitude,longitude",
            },
        ),
    ],
)
def test_a_layout_writes_its_files_and_nothing_else(small, small_tidy, layout, headers):
    written = contents((small if layout == "ifish" else small_tidy).folder)
    assert len(written.pop("bathymetry.tif")) < 50_000
    assert {name: text.decode().split("\n")[0] for name, text in written.items()} == {
        f"inbox/{name}": header for name, header in headers.items()
    }


@pytest.mark.parametrize("size", SIZES.values(), ids=SIZES)
def test_the_files_give_the_true_catch_and_effort(export, size):
    fleet = export(**size)
    spec, truth = fleet.spec, fleet.truth
    assert len(fleet.trips) == len(truth.trips) == spec.trips
    assert len(truth.abundance) == spec.species * spec.years
    assert len(truth.stocks.drop_nulls().drop_nans()) == spec.species * spec.areas * spec.years

    assert_frame_equal(fleet.catches, truth.catches, check_row_order=False, rel_tol=1e-9)
    assert_frame_equal(
        fleet.fishing_days.group_by("trip_id").agg(effort=pl.len().cast(pl.Int64)),
        truth.trips.filter("accepted").select("trip_id", "effort"),
        check_row_order=False,
    )
    usable = fleet.trips.filter("accepted", data_status="Complete")
    assert set(usable["trip_id"]) == set(truth.trips.filter("usable")["trip_id"])


def test_species_without_a_and_b_are_caught_but_not_weighed(export):
    fleet = export(**SIZES["every_species_and_area"])
    unweighed = set(fleet.truth.catches.filter(pl.col("catch").is_null())["species"])
    assert unweighed
    assert unweighed == set(fleet.sound_fish.filter(var_a=0)["species"])


def test_files_longer_than_one_chunk_stay_whole(export, monkeypatch):
    monkeypatch.setattr("kakap.simulate.fleet._ROWS_PER_CHUNK", 5000)
    fleet = export(trips=80, species=3, areas=2, dirt=False)
    for table, key in (("sizing", "oid"), ("findmespot", "findmespot_id")):
        ids = fleet.table(table)[key].cast(pl.Int64)
        assert len(ids) > 2 * 5000
        assert ids.equals(pl.int_range(1, len(ids) + 1, eager=True))
    assert_frame_equal(fleet.catches, fleet.truth.catches, check_row_order=False)


def test_the_fleet_has_the_size_asked_for(demo):
    assert len(demo.fish) / demo.spec.trips == pytest.approx(demo.spec.fish_per_trip, rel=0.05)
    assert demo.truth.trips["effort"].mean() == pytest.approx(
        demo.spec.fishing_days_per_trip, rel=0.05
    )
    assert demo.trips["landing_date"].dt.year().unique().to_list() == list(range(2016, 2024))


def test_ids_are_exact_and_would_merge_as_floats(demo):
    assert demo.trips["oid"].to_list() == demo.truth.trips["trip_id"].to_list()
    assert demo.trips["boat_id"].to_list() == demo.truth.trips["vessel_id"].to_list()
    assert set(demo.trips["oid"].str.len_chars()) == {13, 18}
    for table in ("deepslope", "fish", "boat_pub"):
        ids = demo.table(table)["oid"]
        assert ids.cast(pl.Float64).n_unique() < ids.n_unique() == len(ids)


def test_every_trip_is_marked_synthetic(demo):
    assert set(demo.trips["synthetic"]) == {"true"}


def test_both_layouts_hold_the_same_fleet(small, small_tidy):
    truth = small_tidy.truth
    assert_frame_equal(truth.trips, small.truth.trips.filter("accepted"))
    assert_frame_equal(truth.catches, small.truth.catches)

    trips, lengths, pings = (
        pl.read_csv(small_tidy.folder / "inbox" / f"{name}.csv", infer_schema=False)
        for name in ("trips", "lengths", "pings")
    )
    assert trips["trip_id"].to_list() == truth.trips["trip_id"].to_list()
    assert (trips["complete"] == "true").to_list() == truth.trips["usable"].to_list()
    assert set(trips["synthetic"]) == {"true"}
    assert_frame_equal(
        lengths.select(
            "trip_id",
            "species",
            cm=pl.col("length_cm").cast(pl.Float64),
            date=pl.col("photo_time").str.to_datetime().dt.date(),
        ),
        small.fish.filter(pl.col("accepted").fill_null(True), data_quality="1")
        .drop_nulls("species")
        .select("trip_id", "species", "cm", "date"),
        check_row_order=False,
    )
    assert_frame_equal(
        pings.select(
            pl.col("vessel_id").alias("boat_id"),
            pl.col("latitude", "longitude").cast(pl.Float64),
            pl.col("time").str.to_datetime("%FT%TZ"),
        ),
        small.pings.drop("date"),
        check_row_order=False,
    )


@pytest.mark.parametrize("change", [{"trips": 0}, {"species": 101}, {"areas": 12}, {"years": 0}])
def test_an_impossible_size_is_refused_by_name(change):
    with pytest.raises(ValueError, match=f"{next(iter(change))} must be from"):
        FleetSpec(**change)


def test_an_unknown_layout_is_refused_before_writing(tmp_path):
    with pytest.raises(ValueError, match="ifish or tidy"):
        write_fleet(FleetSpec(), tmp_path, "excel")
    assert not list(tmp_path.iterdir())
