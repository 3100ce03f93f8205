"""The review of an index as a refresh publishes it, on a steady stock whose fleet turns over."""

import numpy as np
import polars as pl
import pytest

from kakap.assess import cpue as _cpue
from kakap.assess.cpue_tables import review_frames
from kakap.data_contracts import CpueSettings, TrendSettings
from kakap.data_contracts.published.cpue_review import REVIEW_TABLES
from kakap.models.cpue import review_cpue


def write_fishery(project):
    random, count = np.random.default_rng(3), 900
    age = np.arange(count) % 6
    vessel = 2 * age + random.integers(0, 6, count)
    on_reef = random.random(count) < 0.6
    ids = [f"t{number}" for number in range(count)]
    trips = {
        "trip_id": ids,
        "date": [f"{2015 + one}-06-01" for one in age],
        "vessel_id": [f"v{one}" for one in vessel],
        "area": random.choice(["WPP 712", "WPP 713"], count),
        "effort": random.integers(1, 9, count),
    }
    snapper = trips["effort"] * np.exp(0.08 * vessel + random.normal(0, 0.2, count))
    catches = {
        "Reef fish": snapper * (random.random(count) < np.where(on_reef, 0.85, 0.3)),
        "Rare fish": 1.5 * (np.arange(count) < 3),
    }
    for name, chances in (("Coral fish", (0.8, 0.2)), ("Mud fish", (0.2, 0.8))):
        catches[name] = 2.5 * (random.random(count) < np.where(on_reef, *chances))
    rows = pl.DataFrame({"trip_id": ids} | catches).unpivot(
        index="trip_id", variable_name="species", value_name="catch"
    )
    project.write("trips.csv", pl.DataFrame(trips).write_csv())
    project.write("catches.csv", rows.filter(pl.col("catch") > 0).write_csv())


def review_tables(areas):
    random, ids = np.random.default_rng(1), np.arange(len(areas)).astype(str)
    years = random.integers(2015, 2020, len(ids))
    trips = pl.DataFrame({"trip_id": ids, "year": years, "effort": 1.0, "area": areas})
    catches = trips.select("trip_id", species=pl.lit("Fish"), catch=random.uniform(1, 2, len(ids)))
    review = review_cpue(trips, catches, "Fish", CpueSettings(terms=(), alternatives=()))
    series = _cpue.Series("Fish", "dropline", {}, review.index, review)
    return {table.name: rows for table, rows in review_frames(series, TrendSettings())}


@pytest.fixture(scope="module")
def fishery(new_project):
    project = new_project()
    write_fishery(project)
    project.configure(
        """
        [cpue]
        species = ["Reef fish"]
        area_weights = {"WPP 712" = 3, "713" = 1, "714" = 9}
        """
    )
    project.refresh()
    return project


@pytest.mark.parametrize("table", REVIEW_TABLES, ids=lambda table: table.name)
def test_each_table_has_one_row_per_key_of_the_indexed_series(fishery, table):
    rows = fishery.frame(f"FROM {table.name}")
    assert rows["species"].unique().to_list() == ["Reef fish"]
    assert rows.select(table.key).is_unique().all()


def test_vessel_effects_overturn_the_trend_and_the_status_says_so(fishery):
    alternatives = fishery.frame("FROM cpue_alternatives")
    assert alternatives.filter(~pl.col("agrees"))["alternative", "trend"].rows() == [
        ("vessel_effects", "stable")
    ]
    [no_depth] = alternatives.filter(pl.col("agrees").is_null()).to_dicts()
    assert (no_depth["alternative"], no_depth["trend"]) == ("smooth_depth", "not_assessed")
    assert "depth" in no_depth["reason"]
    assert fishery.rows(
        "SELECT trend, holds_across_alternatives, alternatives, alternatives_agreeing "
        "FROM cpue_trend WHERE species = 'Reef fish'"
    ) == [("increasing", False, 9, 8)]
    cautions = fishery.rows(
        "SELECT DISTINCT year FROM stock_status WHERE cautions LIKE '%trend_hangs_on_method%'"
    )
    assert (2020,) in cautions
    assert (2016,) not in cautions


def test_the_tables_join_to_the_index(fishery):
    [(steps_gap, trips_gap, miscut)] = fishery.rows(
        """
        SELECT
            (SELECT max(abs(s.normalized - i.normalized))
             FROM cpue_steps s JOIN cpue_index i USING (year)
             WHERE step = (SELECT max(step) FROM cpue_steps)),
            (SELECT sum(trips) FROM cpue_index) - (SELECT count_if(used) FROM cpue_trips),
            (SELECT count_if(selected <> (probability >= (SELECT min(cutoff) FROM cpue_selection)))
             FROM cpue_trips)
        """
    )
    assert (steps_gap, trips_gap, miscut) == (pytest.approx(0), 0, 0)
    signs = dict(fishery.rows("SELECT predictor, sign(coefficient) FROM cpue_selection"))
    assert (signs["Coral fish"], signs["Mud fish"]) == (1, -1)


def test_the_total_is_the_weighted_sum_and_an_unknown_area_is_named(fishery):
    index = fishery.frame("FROM cpue_area_index").pivot("area", index="year", values="standardized")
    np.testing.assert_allclose(index["all"], 0.75 * index["712"] + 0.25 * index["713"])
    [(message,)] = fishery.rows(
        "SELECT message FROM diagnostics WHERE check_name = 'listed_name_absent'"
    )
    assert "area '714'" in message


def test_many_small_areas_and_one_called_all_keep_their_rows():
    areas = np.array([f"a{number:03}" for number in range(110)] + ["all", "bank"] * 120)
    rows = {row["area"]: row for row in review_tables(areas)["cpue_areas"].to_dicts()}
    assert len(rows) == 113
    assert [rows[name]["weight"] for name in ("all (area)", "bank", "all")] == [0.5, 0.5, None]


def test_an_area_that_falls_or_empties_does_not_pass_for_steady(project):
    random, count = np.random.default_rng(2), 720
    age, place = np.arange(count) % 8, np.arange(count) // 8 % 3
    area = np.array(["rising", "falling", "emptied"])[place]
    rate = np.exp(np.array([0.1, -0.1, 0])[place] * age + random.normal(0, 0.2, count))
    trips = pl.DataFrame(
        {
            "trip_id": [f"t{number}" for number in range(count)],
            "date": [f"{2015 + one}-06-01" for one in age],
            "area": area,
            "latitude": -5.0,
            "longitude": 108.0 + 4 * place,
            "effort": 1,
            "species": "Reef fish",
            "catch": rate * (random.random(count) < 0.9) * ((area != "emptied") | (age < 6)),
        }
    )
    project.write("trips.csv", trips.drop("species", "catch").write_csv())
    project.write("catches.csv", trips.select("trip_id", "species", "catch").write_csv())
    project.configure('[cpue]\nalternatives = ["all_trips"]\nretrospective_years = 0')
    project.refresh()

    latest = {
        row["area"]: row for row in project.frame("FROM stock_status").filter(year=2022).to_dicts()
    }
    assert latest["emptied"]["trend"] == "not_assessed"
    assert "in 2021, 2022 and not caught" in latest["emptied"]["reason"]
    assert latest["rising"]["area_trend"] == "increasing"
    assert "area_trend_differs" in latest["rising"]["cautions"]
    assert "In this area alone, catch rates are rising." in latest["rising"]["reason"]
    trends = dict(project.rows("SELECT area, trend FROM cpue_areas"))
    assert (trends["emptied"], trends["falling"]) == ("not_assessed", "decreasing")
    [(cpue, reason)] = project.rows(
        "SELECT standardized, reason FROM fishing_grounds WHERE area = 'emptied'"
    )
    assert (cpue, "none of its 30 trips caught" in reason) == (None, True)
    # With no other species, all trips were kept anyway.
    assert project.rows("SELECT agrees, reason FROM cpue_alternatives") == [
        (None, "this choice changes nothing here")
    ]
    assert project.rows("SELECT holds_across_alternatives FROM cpue_trend") == [(None,)]


def test_a_crashing_review_leaves_the_index(project, monkeypatch):
    monkeypatch.setattr(_cpue, "review_fit", lambda *_: 1 / 0)
    write_fishery(project)
    project.configure('[cpue]\nspecies = ["Reef fish"]')
    project.refresh()
    assert project.rows(
        "SELECT trend, holds_across_alternatives FROM cpue_trend WHERE species = 'Reef fish'"
    ) == [("increasing", None)]
    assert project.rows(
        "SELECT passed FROM diagnostics WHERE check_name = 'reviewed' AND species = 'Reef fish'"
    ) == [(False,)]
