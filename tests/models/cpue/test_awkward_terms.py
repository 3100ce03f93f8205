import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from kakap.data_contracts import CpueSettings
from kakap.models import NotAssessedError
from kakap.models.cpue import standardize_cpue

pytestmark = pytest.mark.filterwarnings("error")


def index_of(fleet, rows, columns=None):
    """The index that the fleet would have had with only these trips."""
    columns = columns or {}
    trips, catches = fleet.frames(**columns)
    settings = CpueSettings(selection="none", terms=("area", *columns))
    return standardize_cpue(trips.filter(rows), catches, "target", settings)


def test_a_year_without_positives_is_a_gap_that_leaves_the_others_alone(fleet):
    fleet.catch[fleet.year == 2015] = 0
    years = fleet.index().years

    reason = "no trip caught the species", "never_caught", "{}"
    assert years.row(0) == (2015, 200, 0, 0, *[None] * 7, *reason)
    assert_frame_equal(years[1:], index_of(fleet, fleet.year > 2015).years)


def test_an_all_positive_year_is_only_in_the_lognormal_model(fleet):
    fleet.catch = np.where(fleet.year == 2017, fleet.amount, fleet.catch)
    index = fleet.index()

    assert index.years["probability"].eq(1).to_list() == [False, False, True, False, False, False]
    assert index.binomial.rows == 1000
    assert index.lognormal.rows == (fleet.catch > 0).sum()


def test_without_zeros_there_is_no_binomial_model(fleet):
    fleet.catch = fleet.amount
    index = fleet.index()
    assert index.binomial is None
    assert index.years["standardized"].equals(index.years["positive_cpue"])


@pytest.mark.parametrize("fixed_terms", [(), ("area",)])
def test_a_level_without_positives_is_dropped(fleet, failed, fixed_terms):
    fleet.catch[fleet.area == "a"] = 0
    index = fleet.index(fixed_terms=fixed_terms)

    assert_frame_equal(index.years, index_of(fleet, fleet.area != "a").years)
    assert "area a" in failed(index)["levels_without_positives"]


def test_nothing_is_dropped_for_a_factor_that_is_not_chosen(fleet):
    moon = np.full(fleet.count, "new")
    moon[np.flatnonzero((fleet.catch == 0) & (fleet.area == "a"))[0]] = "old"
    index = fleet.index({"moon": moon})

    assert index.trips["used"].all()
    assert_frame_equal(index.years, fleet.index().years)


def test_dropping_a_level_can_leave_a_year_all_positive(fleet):
    fleet.catch = np.where(fleet.year == 2016, fleet.amount, fleet.catch) * (fleet.area != "a")
    index = fleet.index()

    assert index.years.filter(year=2016)["probability"].item() == 1
    assert_frame_equal(index.years, index_of(fleet, fleet.area != "a").years)


def test_dropping_a_level_can_leave_another_factors_level_all_positive(fleet, failed):
    bait = fleet.random.choice(["squid", "scad", "tuna"], fleet.count)
    fleet.catch = np.where(bait == "squid", fleet.amount, fleet.catch) * (fleet.area != "a")
    index = fleet.index({"bait": bait})

    assert {"levels_without_positives", "all_positive_levels"} <= set(failed(index))
    assert index.binomial.rows == ((bait != "squid") & (fleet.area != "a")).sum()
    assert index.years["cv"].max() < 0.2


def test_a_year_fished_only_where_a_catch_is_certain_is_a_gap(fleet):
    fleet.area[fleet.year == 2020] = "c"
    fleet.catch = np.where(fleet.area == "c", fleet.amount, fleet.catch)
    years = fleet.index().years

    assert years["standardized"].is_null().to_list() == [False] * 5 + [True]
    assert "area c" in years["reason"][-1]


@pytest.mark.parametrize("fixed_terms", [(), ("depth",)])
@pytest.mark.parametrize("tied_share", [0, 0.9])
def test_a_covariate_that_separates_is_skipped(fleet, failed, fixed_terms, tied_share):
    depth = np.where(fleet.catch > 0, 1, -1) * fleet.random.uniform(0.1, 50, fleet.count)
    depth[fleet.random.random(fleet.count) < tied_share] = 0
    index = fleet.index({"depth": depth}, fixed_terms=fixed_terms)

    assert index.binomial.terms == ("year", "area")
    assert "depth" in failed(index)["separating_terms"]


def test_factors_that_separate_only_together_do_not_both_enter(fleet, failed):
    left, right = fleet.random.random((2, fleet.count)) < 0.5
    fleet.catch = np.where(left == right, fleet.amount * left, fleet.catch)
    index = fleet.index({"left": left, "right": right})

    assert len({"left", "right"} & set(index.binomial.terms)) == 1
    assert "separating_terms" in failed(index)
    assert index.years["cv"].max() < 0.2


@pytest.mark.parametrize("fixed", [False, True])
@pytest.mark.parametrize(
    ("check", "make"),
    [
        ("constant_terms", lambda fleet: np.full(fleet.count, "same")),
        ("constant_terms", lambda fleet: 0.1 * fleet.effort / fleet.effort),
        ("aliased_terms", lambda fleet: fleet.year > 2017),
        ("aliased_terms", lambda fleet: 0.1 * fleet.year),
        ("oversized_terms", lambda fleet: fleet.ids),
        ("blank_terms", lambda fleet: pl.Series([None] * fleet.count)),
    ],
)
def test_a_useless_term_changes_nothing(fleet, failed, check, make, fixed):
    index = fleet.index({"extra": make(fleet)}, fixed_terms=("extra",) * fixed)
    assert_frame_equal(index.years, fleet.index().years)
    assert "extra" in failed(index)[check]


def test_a_nearly_unique_label_does_not_win_by_saturating_the_model(make_fleet, failed):
    fleet = make_fleet(200)
    fleet.catch = fleet.amount
    label = (np.arange(fleet.count) % 191).astype(str)
    index = fleet.index({"label": label})

    assert index.lognormal.terms == ("year", "area")
    assert "label" in failed(index)["oversized_terms"]


@pytest.mark.parametrize("fixed_terms", [("region", "area"), ("area", "region"), ("region",)])
def test_of_nested_factors_the_finer_stays(fleet, failed, fixed_terms):
    index = fleet.index({"region": fleet.area == "a"}, fixed_terms=fixed_terms)
    assert_frame_equal(index.years, fleet.index().years)
    assert "Left region out" in failed(index)["aliased_terms"]


@pytest.mark.parametrize("year", [2015, 2018])
@pytest.mark.parametrize("name", ["0", "z"])
def test_a_year_alone_in_its_area_is_a_gap(fleet, year, name):
    fleet.area[fleet.year == year] = name
    years = fleet.index().years

    assert "share no area" in years.filter(year=year)["reason"].item()
    assert_frame_equal(
        years.filter(pl.col("year") != year), index_of(fleet, fleet.year != year).years
    )


def test_a_year_alone_in_a_level_is_flagged_even_if_the_term_is_not_chosen(fleet, failed):
    port = np.where(fleet.year == 2020, "new", fleet.random.choice(list("pqrstuvw"), fleet.count))
    index = fleet.index({"port": port})

    assert "port" not in index.binomial.terms + index.lognormal.terms
    assert "2020 and the other years share no port" in failed(index)["aliased_terms"]


def test_a_term_that_cuts_the_series_in_half_is_skipped(fleet, failed):
    fleet.area = np.char.add(fleet.area, np.where(fleet.year > 2017, "late", "early"))
    index = fleet.index()

    assert_frame_equal(index.years, fleet.index(terms=()).years)
    assert "cannot be told from that of year" in failed(index)["aliased_terms"]


def test_levels_that_occur_only_together_are_weighted_by_their_trips(fleet, failed):
    bait = np.where(fleet.area == "c", "squid", fleet.random.choice(list("wxyz"), fleet.count))
    terms = ("area", "bait")
    index = fleet.index({"bait": bait}, fixed_terms=terms)
    renamed = {"bait": np.where(bait == "squid", "zz", bait)}

    assert "marginal_weights" in failed(index)
    assert_frame_equal(
        index.years, fleet.index(renamed, fixed_terms=terms, weights="proportional").years
    )


def test_overlapping_terms_are_flagged(fleet, failed):
    depth = fleet.random.normal(size=fleet.count)
    columns = {"depth": depth, "sounding": depth + fleet.random.normal(0, 0.1, fleet.count)}
    assert "sounding" in failed(fleet.index(columns, fixed_terms=tuple(columns)))["gvif"]


def test_a_year_that_needs_wild_extrapolation_is_a_gap(fleet):
    tonnage = 1000.0 * (fleet.year == 2020) + fleet.random.normal(0, 0.2, fleet.count)
    with pytest.raises(NotAssessedError, match="too uncertain"):
        fleet.index({"tonnage": tonnage}, fixed_terms=("tonnage",))

    tonnage = 25.0 * (fleet.year == 2020) + fleet.random.normal(0, 0.2, fleet.count)
    years = fleet.index({"tonnage": tonnage}, fixed_terms=("tonnage",)).years
    assert years["standardized"].is_null().to_list() == [False] * 5 + [True]


@pytest.fixture
def depth(fleet):
    """A covariate that matters."""
    depth = fleet.random.normal(size=fleet.count)
    fleet.catch *= np.exp(0.5 * depth)
    return depth


def test_trips_lacking_a_chosen_term_are_left_out(fleet, depth, failed):
    depth[:60] = np.nan
    index = fleet.index({"depth": depth})

    assert "depth" in index.lognormal.terms
    assert_frame_equal(index.years, index_of(fleet, ~np.isnan(depth), {"depth": depth}).years)
    assert "60 selected trips" in failed(index)["trips_with_blanks"]


def test_trips_lacking_an_unused_term_are_restored(fleet, failed):
    moon = pl.Series([None] * 60 + list(fleet.random.choice(list("pqrstuvw"), fleet.count - 60)))
    index = fleet.index({"moon": moon})

    assert index.trips["used"].all()
    assert_frame_equal(index.years, fleet.index().years)
    assert "Withdrew moon" in failed(index)["blank_terms"]


@pytest.mark.parametrize(
    ("blank", "words"),
    [
        (lambda fleet: fleet.year > 0, "no trip has a value"),
        (lambda fleet: np.arange(fleet.count) < 300, "blank on 25.0%"),
        (lambda fleet: fleet.year == 2016, "2016"),
        (lambda fleet: (fleet.year == 2016) & (fleet.catch > 0), "2016"),
    ],
)
def test_a_term_that_would_cost_too_much_is_not_offered(fleet, depth, failed, blank, words):
    depth[blank(fleet)] = np.nan
    index = fleet.index({"depth": depth})

    assert_frame_equal(index.years, fleet.index().years)
    assert words in failed(index)["blank_terms"]


def test_blanks_of_two_terms_cannot_empty_a_year_between_them(fleet, depth, failed):
    tonnage = fleet.random.normal(size=fleet.count)
    depth[(fleet.year == 2016) & (fleet.area == "a")] = np.nan
    tonnage[(fleet.year == 2016) & (fleet.area != "a")] = np.nan
    index = fleet.index({"tonnage": tonnage, "depth": depth})

    assert not index.years["standardized"].has_nulls()
    assert "Did not offer tonnage" in failed(index)["blank_terms"]


@pytest.mark.parametrize(
    ("term", "levels", "shown"),
    [
        ("area", 1, "area x0,"),
        ("captain", 1, "captain [withheld],"),
        ("vessel_id", 14, "vessel_id [withheld] and 2 more,"),
    ],
)
def test_levels_that_could_name_someone_can_be_withheld(fleet, term, levels, shown):
    names = fleet.area.astype("U3")
    names[np.flatnonzero(fleet.catch == 0)[:levels]] = [f"x{number}" for number in range(levels)]
    index = fleet.index({term: names}, terms=(), fixed_terms=(term,))

    [check] = [one for one in index.checks if one.name == "levels_without_positives"]
    assert f"{term} x0" in check.message
    assert shown in str(check.reason.withheld())
