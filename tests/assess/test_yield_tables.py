from collections import defaultdict

import polars as pl
import pytest
from pydantic import ValidationError

from kakap.assess.vessel_yield import store_vessel_yield
from kakap.data_contracts import Settings
from kakap.ingest.clean import build_clean_layer
from kakap.ingest.inbox import inbox_files
from kakap.ingest.load import load_files
from kakap.sql.tables import frame_of
from kakap.sql.warehouse import connect_in_memory

SNAPPER = "Lutjanus malabaricus"
# Vessel, gear, GT and catch, landed on the 15th of these months of 2020.
YEAR, SPRING, AUTUMN = range(1, 13), range(1, 7), range(7, 13)
LANDINGS = [
    ("a", "Pancing Ulur", 5, 250.5, YEAR),
    ("b", "Drop line", 10, 250.5, SPRING),
    ("b", "Drop line", "", 250.5, AUTUMN),
    ("", "dropline", 10, 999.5, [3]),
    ("unmeasured", "dropline", "", 999.5, [4, 5]),
    ("refitted", "rawai dasar", 30, 603, SPRING),
    ("refitted", "gillnet", 40, 400, AUTUMN),
    ("counts", "bubu", 8, 1, YEAR),
    ("patchy", "troll", 20, 100.5, range(1, 8)),
]
FAULTY_TRIPS = """\
incomplete,2020-08-15,patchy,troll,20,false
bad_row,2020-09-15,patchy,troll,20,
nameless,2020-10-15,patchy,troll,20,
unweighed,2020-11-15,patchy,troll,20,
silent,2020-12-15,patchy,troll,20,
"""
FAULTY_CATCHES = f"""\
incomplete,{SNAPPER},1.5
bad_row,{SNAPPER},1.5
bad_row,Lutjanus sebae,lots
nameless,{SNAPPER},1.5
nameless,,99
"""


@pytest.fixture(scope="module")
def warehouse(new_project):
    trips, catches = "trip_id,date,vessel_id,gear,gt,complete\n", "trip_id,species,catch\n"
    for index, (vessel, gear, tonnage, catch, months) in enumerate(LANDINGS):
        for month in months:
            trips += f"t{index}m{month},2020-{month:02}-15,{vessel},{gear},{tonnage},\n"
            catches += f"t{index}m{month},{SNAPPER},{catch}\n"
    project = new_project()
    project.write("trips.csv", trips + FAULTY_TRIPS)
    project.write("catches.csv", catches + FAULTY_CATCHES)
    project.write("lengths.csv", "trip_id,species,length_cm\nunweighed,Gadus morhua,50\n")
    connection = connect_in_memory()
    load_files(connection, inbox_files(project.inbox), Settings(), "test")
    build_clean_layer(connection, Settings(), project.folder)
    return connection


def results(connection, **settings):
    frames = defaultdict(list)
    store_vessel_yield(
        connection,
        Settings(vessel_yield=settings),
        lambda table, rows: frames[table.name].append(frame_of(table, rows)),
    )
    return {name: pl.concat(parts) for name, parts in frames.items()}


def row(tables, **key):
    [found] = tables["vessel_yield"].filter(**key).to_dicts()
    return found


@pytest.fixture(scope="module")
def tables(warehouse):
    return results(warehouse)


def test_a_gear_has_one_row_a_year_with_the_vessel_as_the_unit(tables):
    found = row(tables, gear="dropline")
    for kind in ("observed", "annualized"):
        # The vessels landed 3,006 kg each, from 5 and 10 GT.
        assert found[f"{kind}_t_per_gt"] == pytest.approx((0.6012 + 0.3006) / 2)
        assert found[f"{kind}_se"] == pytest.approx((0.6012 - 0.3006) / 2)
        assert found[f"{kind}_vessels"] == 2
    assert (found["trips"], found["trips_left_out"], found["reason"]) == (24, 3, None)
    assert (found["ministry_t_per_gt"], found["ministry_fishery_taxa_t_per_gt"]) == (0.70, 0.43)


def test_a_limit_belongs_to_the_smaller_class(tables):
    sizes = tables["vessel_yield"].filter(gear="all")
    assert sizes.select("size_class", "trips", "ministry_t_per_gt").rows() == [
        ("nano", 12, None),
        ("small", 12, None),
        ("medium", 16, None),
        ("large", 6, None),
    ]


def test_a_vessel_that_is_refitted_divides_its_year(tables):
    found = row(tables, gear="longline")
    assert found["observed_t_per_gt"] == pytest.approx(0.1206)
    assert (found["annualized_t_per_gt"], found["vessel_years"]) == pytest.approx((0.2412, 0.5))
    assert (found["annualized_se"], found["observed_se"]) == (None, None)
    assert found["reason"] == "One vessel gives no standard error."
    assert row(tables, size_class="large")["annualized_t_per_gt"] == pytest.approx(0.12)


def test_an_unknown_catch_is_not_a_catch_of_nothing(tables):
    found = row(tables, gear="troll")
    assert found["annualized_t_per_gt"] == pytest.approx(12 * 0.1005 / 20)
    assert found["observed_t_per_gt"] == pytest.approx((7 * 0.1005 + 3 * 0.0015) / 20)
    assert (found["trips"], found["partial_trips"], found["trips_left_out"]) == (10, 3, 2)
    left_out = tables["diagnostics"].filter(pl.col("year").is_not_null())
    assert left_out.select("gear", "check_name", "value").rows() == [
        ("dropline", "no_tonnage", 2),
        ("dropline", "no_vessel", 1),
        ("traps", "catch_not_kg", 12),
        ("troll", "doubtful_catch", 2),
        ("troll", "incomplete_catch", 1),
        ("troll", "no_catch_record", 1),
        ("troll", "unweighed_fish", 1),
    ]


def test_what_may_be_counts_gives_no_yield_until_the_unit_is_set(warehouse, tables):
    found = row(tables, gear="traps")
    assert (found["observed_t_per_gt"], found["annualized_t_per_gt"]) == (None, None)
    assert "given_catches_are" in found["reason"]
    in_kg = row(results(warehouse, given_catches_are="kg"), gear="traps")
    assert in_kg["observed_t_per_gt"] == pytest.approx(12 * 0.001 / 8)
    in_other = results(warehouse, given_catches_are="other")["vessel_yield"]
    assert in_other["observed_t_per_gt"].count() == in_other["reason"].null_count() == 0


def test_own_classes_and_figures_under_any_name_of_a_gear(warehouse):
    figures = {"Rawai Dasar": 0.9, "pancing ulur": 0.5, "DROPLINE": 0.6, "trawl": 2}
    own = results(warehouse, size_limits_gt=[7.5], ministry_t_per_gt=figures)
    means = own["vessel_yield_means"]
    assert means.filter(gear="all")["size_class"].to_list() == ["0-7.5 GT", "over 7.5 GT"]
    assert means.select("gear", "ministry_t_per_gt").drop_nulls().rows() == [("longline", 0.9)]
    twice, absent = own["diagnostics"].filter(check_name="ministry_figures")["message"]
    assert "two figures for dropline" in twice
    assert "trawl" in absent


@pytest.mark.parametrize("limits", [[], [10, 5], [5, 5], [0, 5]])
def test_size_limits_must_rise(limits):
    with pytest.raises(ValidationError):
        Settings(vessel_yield={"size_limits_gt": limits})


@pytest.mark.parametrize(
    ("change", "reasons"),
    [
        ("DELETE FROM trips", set()),
        (
            "DELETE FROM trips WHERE trip_id <> 'incomplete'",
            {"No yield, because every trip has a catch marked as incomplete."},
        ),
        ("UPDATE trips SET vessel_id = NULL", {"No yield, because every trip has no vessel_id."}),
        (
            "UPDATE trips SET gross_tonnage = NULL, vessel_id = 'a'",
            {"No yield, because every trip has no gross tonnage."},
        ),
    ],
)
def test_data_that_can_give_no_yield(warehouse, change, reasons):
    warehouse.execute(f"BEGIN; {change}")
    found = results(warehouse)
    warehouse.rollback()
    assert {
        text for rows in found.values() for text in rows.get_column("reason", default=[])
    } == reasons
    assert bool(found) == bool(reasons)


def test_a_refresh_publishes_the_samples_known_yield(sample_project, ifish_sample):
    catches = pl.read_csv(
        ifish_sample / "expected_catches.csv", schema_overrides={"trip_id": pl.String}
    )
    truth = (
        sample_project.frame("FROM trips")
        .join(catches, on="trip_id")
        .group_by("gear", "year", "vessel_id")
        .agg(t_per_gt=(pl.col("catch") / pl.col("gross_tonnage")).sum() / 1000)
        .group_by("gear", "year")
        .agg(pl.col("t_per_gt").mean())
        .sort("gear", "year")
    )
    found = sample_project.frame("FROM vessel_yield WHERE grouped_by = 'gear'")
    assert found["observed_t_per_gt"].to_list() == pytest.approx(truth["t_per_gt"].to_list(), 1e-4)
    assert sample_project.rows("SELECT count(*) FROM vessel_yield_means") == [(5,)]


def test_a_lone_trip_is_observed_but_not_annualized(warehouse):
    warehouse.execute("BEGIN; DELETE FROM trips WHERE trip_id <> 't0m1'")
    found = row(results(warehouse), gear="dropline")
    warehouse.rollback()
    assert found["observed_t_per_gt"] == pytest.approx(0.2505 / 5)
    assert found["annualized_t_per_gt"] is None
    assert found["reason"].startswith("Not annualized, because")
