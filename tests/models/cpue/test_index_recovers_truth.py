import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from scipy.special import expit

from kakap.data_contracts import CpueSettings
from kakap.models import NotAssessedError
from kakap.models.cpue import standardize_cpue

pytestmark = pytest.mark.filterwarnings("error")

ABUNDANCE = np.array([1.5, 1.3, 1.1, 0.9, 0.7, 0.5])


def test_a_fleet_that_moves_to_better_ground_does_not_hide_a_decline(make_fleet):
    fleet = make_fleet(12000)
    age = fleet.year - 2015
    rich = fleet.random.random(fleet.count) < 0.1 + 0.15 * age
    fleet.area = np.where(rich, "rich", "poor")
    rate = ABUNDANCE[age] * np.exp(1.3 * rich + fleet.random.normal(0, 0.5, fleet.count))
    fleet.catch = fleet.effort * rate * (fleet.random.random(fleet.count) < expit(rich - 0.5))

    years = fleet.index().years
    np.testing.assert_allclose(years["normalized"], ABUNDANCE, rtol=0.08)
    assert years["nominal"][-1] > years["nominal"][0]


def test_limits_cover_the_truth_about_95_times_in_100(make_fleet):
    truth = 0.6 * np.exp(0.8**2 / 2)
    covered = []
    for seed in range(100):
        fleet = make_fleet(300, seed)
        caught = fleet.random.random(fleet.count) < 0.6
        fleet.catch = fleet.effort * fleet.random.lognormal(0, 0.8, fleet.count) * caught
        years = fleet.quick_index(terms=()).years
        covered += [lower < truth < upper for lower, upper in years["lower", "upper"].rows()]
    assert 0.92 < np.mean(covered) < 0.98


def test_an_area_that_always_catches_does_not_exaggerate_a_decline(make_fleet, failed):
    # Counts: a fall shows in the size of catches on the reef, and in presence elsewhere.
    fleet = make_fleet(30000)
    fleet.effort[:] = 1
    density = np.select([fleet.area == "a", fleet.area == "b"], [60, 0.3], 0.5)
    fleet.area = np.where(fleet.area == "a", "reef", fleet.area)
    fleet.catch = fleet.random.poisson(density * ABUNDANCE[fleet.year - 2015])

    index = fleet.index()
    assert "area reef" in failed(index)["all_positive_levels"]
    assert index.binomial.rows == (fleet.area != "reef").sum()
    assert index.lognormal.rows == (fleet.catch > 0).sum()
    np.testing.assert_allclose(index.years["normalized"], ABUNDANCE, rtol=0.08)
    ignoring_reef = expit(index.binomial.marginal_means["link"]) * index.years["positive_cpue"]
    assert ignoring_reef[-1] / ignoring_reef[0] < 0.7 * ABUNDANCE[-1] / ABUNDANCE[0]


def test_a_level_that_is_all_positive_by_luck_barely_moves_the_index(fleet, failed):
    before = fleet.index(weights="proportional").years["standardized"]
    lucky = np.flatnonzero((fleet.catch > 0) & (fleet.area == "b"))[:2]
    fleet.area[lucky] = "d"

    index = fleet.index(weights="proportional")
    assert "2 trips in area d" in failed(index)["all_positive_levels"]
    np.testing.assert_allclose(index.years["standardized"], before, rtol=0.03)


def test_a_single_year_gives_its_mean(make_fleet):
    fleet = make_fleet(4000)
    fleet.year[:] = 2020
    fleet.catch = fleet.effort * fleet.random.lognormal(0, 0.5, fleet.count) * (fleet.catch > 0)

    (year,) = fleet.index().years.to_dicts()
    assert year["standardized"] == pytest.approx(year["nominal"], rel=0.05)
    assert year["normalized"] == 1


def test_row_order_and_other_gears_catches_change_nothing(fleet):
    fleet.others = {
        f"other {number}": fleet.random.random(fleet.count) < 0.2 + 0.2 * (fleet.catch > 0)
        for number in range(5)
    }
    trips, catches = fleet.frames()
    settings = CpueSettings(terms=("area",))
    strangers = catches.with_columns(pl.col("trip_id") + "x")

    first = standardize_cpue(trips, catches, "target", settings)
    second = standardize_cpue(
        trips.sample(fraction=1, shuffle=True, seed=1),
        pl.concat([catches, strangers]).sample(fraction=1, shuffle=True, seed=2),
        "target",
        settings,
    )
    assert not first.trips["selected"].all()
    assert_frame_equal(first.years, second.years, check_exact=True)
    assert_frame_equal(first.trips, second.trips, check_exact=True)
    assert first.checks == second.checks


def test_names_and_units_of_terms_change_nothing(fleet):
    depth = fleet.random.normal(size=fleet.count)
    fleet.catch *= np.exp(0.3 * depth)
    plain = fleet.index({"depth": depth})
    odd = {"^a ~ b + C(x)$": np.char.add(fleet.area, "'[T.]"), "catch": 1e12 + 1e9 * depth}

    index = fleet.index(odd, terms=("year", *odd, "catch"))
    assert index.lognormal.terms == ("year", *odd)
    assert_frame_equal(index.years, plain.years)


def test_an_unknown_amount_is_neither_a_zero_nor_a_catch_rate(fleet, failed):
    unknown = np.flatnonzero(fleet.catch)[:7]
    trips, catches = fleet.frames()
    without = trips.filter(~pl.col("trip_id").is_in(fleet.ids[unknown].tolist()))
    settings = CpueSettings(selection="none", terms=("area",))
    fleet.catch[unknown] = np.nan

    index = fleet.index()
    assert_frame_equal(index.years, standardize_cpue(without, catches, "target", settings).years)
    assert "7 selected trips" in failed(index)["unknown_catches"]
    assert index.trips.filter(~pl.col("used"))["trip_id"].to_list() == fleet.ids[unknown].tolist()


def test_identical_catch_rates_give_that_rate_and_a_warning(fleet, failed):
    fleet.catch = 3 * fleet.effort
    index = fleet.index()
    np.testing.assert_allclose(index.years["standardized"], 3)
    assert index.lognormal.terms == ("year",)
    assert "residual_variance" in failed(index)


def test_sound_data_fail_no_check_and_thin_data_do(fleet, make_fleet, failed):
    assert failed(fleet.index()) == {}
    thin = make_fleet(60)
    thin.catch = thin.amount * (np.arange(60) < 12)
    assert {"few_positive_trips", "index_cv"} <= set(failed(thin.index()))


@pytest.mark.parametrize(
    ("keep", "reason"),
    [
        (lambda catch: 0 * catch, "no trip caught"),
        (lambda catch: np.where(catch > 0, np.nan, 0), "known amount"),
        (lambda catch: 1.0 * (np.arange(len(catch)) < 6), "more than one"),
    ],
)
def test_too_little_is_not_assessed(fleet, keep, reason):
    fleet.catch = keep(fleet.catch)
    with pytest.raises(NotAssessedError, match=reason):
        fleet.index()


def test_no_trips_are_not_assessed(fleet):
    trips, catches = fleet.frames()
    with pytest.raises(NotAssessedError, match="no trip"):
        standardize_cpue(trips.clear(), catches.clear(), "target", CpueSettings(terms=("area",)))


@pytest.mark.parametrize(
    ("array", "value", "words"),
    [("effort", 0, "effort"), ("catch", -1, "negative"), ("ids", "t00001", "trip_id")],
)
def test_malformed_frames_are_refused(fleet, array, value, words):
    getattr(fleet, array)[0] = value
    with pytest.raises(ValueError, match=words):
        fleet.index()


def test_a_term_without_a_column_is_refused(fleet):
    with pytest.raises(ValueError, match="no column 'moon'"):
        fleet.index(terms=("moon",))
