"""A whole refresh against the truth of the synthetic fleet."""

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from kakap.data_contracts.catalog import PUBLISHED_TABLES
from kakap.simulate import FleetSpec, write_fleet

SPEC = FleetSpec(seed=7, trips=1500, species=8, areas=3, years=6, pings_per_day=8)
# The estimates are what is checked here, so their limits and their reviews may be rough.
QUICK = """
[spr]
resamples = 100
[lbb]
min_effective_draws = 100
compare_priors = "none"
[elefan]
resamples = 40
"""


@pytest.fixture(scope="module")
def fleet(new_project):
    project = new_project()
    truth = write_fleet(SPEC, project.folder)
    review = 'alternatives = ["balanced_cutoff", "proportional_weights"]\nretrospective_years = 2'
    project.configure(f'[depth]\nfile = "bathymetry.tif"\n[cpue]\n{review}{QUICK}')
    project.refresh()
    return project, truth


def test_effort_place_and_catch_are_recovered_despite_the_dirt(fleet):
    project, truth = fleet
    trips, expected = (
        project.frame("FROM trips").sort("trip_id"),
        truth.trips.filter("accepted").sort("trip_id"),
    )
    exact = ["trip_id", "gear", "year", "effort"]
    assert_frame_equal(trips[exact], expected[exact], check_dtypes=False)
    assert trips["cpue_exclusion"].is_null().to_list() == expected["usable"].to_list()
    trips, expected = trips.filter(expected["tracked"]), expected.filter("tracked")
    place = ["area", "latitude", "longitude"]
    assert_frame_equal(trips[place], expected[place], rel_tol=0, abs_tol=1e-4)
    assert (trips["depth_m"] - expected["depth_m"]).abs().max() < 1
    catches = project.frame("SELECT trip_id, species, catch FROM catches")
    assert_frame_equal(catches.sort(pl.all()), truth.catches.sort(pl.all()))


def test_each_planted_fault_is_counted(fleet):
    project, truth = fleet
    planted = dict(truth.dirt.rows())
    assert dict(project.rows("SELECT rule, count(*) FROM rejects GROUP BY 1")) == {
        "no_fix": planted["no_fix_ping"],
        "out_of_range": planted["zero_length"],
        "too_long": planted["oversized_length"],
        "unknown_trip": planted["fish_without_trip"],
    }
    assert project.rows("SELECT sum(repeated) FROM loads") == [(planted["repeated_ping"],)]


def test_the_standardized_index_is_nearer_the_truth_than_the_nominal(fleet):
    project, truth = fleet
    index = project.frame("FROM cpue_index").join(truth.abundance, on=["species", "year"])

    def log_error(name):
        ratio = (pl.col(name) / pl.col("abundance")).log()
        return ratio.std().alias(name)

    errors = index.group_by("species", "gear").agg(log_error("standardized"), log_error("nominal"))
    assert len(errors) == 2 * SPEC.species
    assert errors["standardized"].mean() < 0.75 * errors["nominal"].mean()
    assert (errors["standardized"] < errors["nominal"]).mean() >= 0.75


def test_no_trend_points_the_wrong_way(fleet):
    project, truth = fleet
    trends = project.frame("SELECT species, trend AS found FROM cpue_trend").join(
        truth.species, on="species"
    )
    pairs = set(trends.select("trend", "found").rows())
    assert {("rising", "increasing"), ("falling", "decreasing")} <= pairs
    assert not {("rising", "decreasing"), ("falling", "increasing")} & pairs


@pytest.mark.parametrize(
    ("method", "indicator"), [("spr", "spr"), ("lbspr", "spr"), ("lbb", "b_b0")]
)
def test_length_methods_rank_the_stocks_as_the_truth_does(fleet, method, indicator):
    project, truth = fleet
    estimates = project.frame("FROM length_assessments").filter(method=method, indicator=indicator)
    both = estimates.join(truth.stocks, on=["species", "area", "year"])
    assert len(both) > 100
    assert both.select(pl.corr("estimate", indicator, method="spearman")).item() > 0.8


def test_a_status_is_cautioned_where_the_methods_disagree(fleet):
    project, _ = fleet
    both = project.frame("FROM stock_status JOIN stock_advice USING (species, area, year)")
    cautioned = both["cautions"].str.contains("methods_disagree").fill_null(False)
    assert cautioned.to_list() == (~both["methods_agree"]).fill_null(False).to_list()
    assert 0 < cautioned.mean() < 1


def test_every_result_is_marked_as_synthetic(fleet):
    project, _ = fleet
    comments = project.rows("SELECT comment FROM duckdb_tables() WHERE schema_name = 'main'")
    assert all(comment.startswith("SYNTHETIC") for (comment,) in comments)
    for table in PUBLISHED_TABLES:
        if "synthetic" in [column.name for column in table.columns]:
            marks = project.rows(f"SELECT DISTINCT synthetic FROM {table.name}")
            assert marks == ([] if table.name == "age_assessments" else [(True,)])


def test_every_declared_key_is_unique(fleet):
    project, _ = fleet
    for table in PUBLISHED_TABLES:
        if table.key:
            rows = project.frame(f"SELECT {', '.join(table.key)} FROM {table.name}")
            assert not rows.is_duplicated().any(), table.name


def test_the_tidy_layout_gives_the_same_results(new_project, monkeypatch):
    # Only the indices are compared, so no lengths need be fitted.
    monkeypatch.setattr("kakap.assess.results.read_stocks", lambda *_: (0, iter(())))
    results = []
    for layout in ("ifish", "tidy"):
        project = new_project()
        write_fleet(FleetSpec(trips=200, species=3, areas=1, years=4), project.folder, layout)
        project.configure(f"[cpue]\nalternatives = []\nretrospective_years = 0{QUICK}")
        project.refresh()
        results.append(project.frame("FROM cpue_index"))
    assert results[0]["standardized"].count() > 10
    assert_frame_equal(*results)
