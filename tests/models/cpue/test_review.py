"""The diagnostics, alternatives and areas of an index, on fleets whose truth is known."""

import pickle

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from kakap.data_contracts import CpueSettings
from kakap.models import NotAssessedError
from kakap.models.cpue import review_cpue, standardize_cpue
from kakap.models.cpue.areas import index_areas
from kakap.models.cpue.index import fit_index

pytestmark = pytest.mark.filterwarnings("error")

FALL = np.array([1.5, 1.3, 1.1, 0.9, 0.7, 0.5])
CHANGES = {
    "all_trips": {"selection": "none"},
    "balanced_cutoff": {"selection": "balanced"},
    "principal_components": {"selection": "pca"},
    "delta_gamma": {"family": "delta_gamma"},
    "tweedie": {"family": "tweedie"},
    "proportional_weights": {"weights": "proportional"},
    "vessel_effects": {"vessel_effects": True},
    "smooth_depth": {"smooth_terms": ("depth_m",)},
    "log_effort": {"log_effort": True},
}


def review(fleet, columns=None, **settings):
    cheap = {"selection": "none", "terms": ("area",), "alternatives": (), "retrospective_years": 0}
    return review_cpue(*fleet.frames(**columns or {}), "target", CpueSettings(**cheap | settings))


def test_each_alternative_is_the_index_with_one_setting_changed(fleet):
    random, positive = fleet.random, fleet.catch > 0
    for name, lift in (("x", 0.3), ("y", 0.2), ("z", -0.2)):
        fleet.others[name] = (random.random(fleet.count) < 0.4 + lift * positive) * fleet.amount
    depth = random.uniform(50, 250, fleet.count)
    fleet.catch = fleet.catch * np.exp(-(((depth - 120) / 80) ** 2))
    frames = fleet.frames(depth_m=depth, vessel_id=random.integers(0, 12, fleet.count))
    settings = CpueSettings(terms=("area", "depth_m"))

    found = review_cpue(*frames, "target", settings)
    assert list(found.alternatives) == [*CHANGES, "area_weighted"]
    assert_frame_equal(found.index.years, standardize_cpue(*frames, "target", settings).years)
    for name, change in CHANGES.items():
        alone = standardize_cpue(*frames, "target", settings.model_copy(update=change))
        assert_frame_equal(found.alternatives[name].years, alone.years)
        assert not alone.years.equals(found.index.years), name


def test_alternatives_that_the_data_cannot_carry_say_why(fleet):
    fleet.effort[:], fleet.area[:] = 1, "a"
    found = review(fleet, alternatives=CpueSettings().alternatives).alternatives
    reasons = {name: str(one) for name, one in found.items() if isinstance(one, NotAssessedError)}
    assert reasons == {
        "all_trips": "the settings already make this choice",
        "balanced_cutoff": "no other species is caught often enough to show what a trip fished for",
        "principal_components": reasons["balanced_cutoff"],
        "vessel_effects": "too few of the trips name their vessel",
        "smooth_depth": "depth is not among the terms, or too few trips have one",
        "log_effort": "every trip has the same effort",
        "area_weighted": "fewer than two areas have 30 selected trips with the species",
    }


def test_steps_and_influence_show_a_move_to_richer_ground(make_fleet):
    fleet = make_fleet(12000)
    share = 0.1 + 0.15 * np.arange(6)
    rich = fleet.random.random(fleet.count) < share[fleet.year - 2015]
    fleet.area = np.where(rich, "rich", "poor")
    fleet.catch = fleet.effort * np.exp(rich + fleet.random.normal(0, 0.2, fleet.count))

    found = review(fleet)
    influence = np.exp(share - share.mean())
    assert found.influence["component", "term"].unique().rows() == [("lognormal", "area")]
    np.testing.assert_allclose(found.influence["influence"], influence, rtol=0.03)
    steps = {term: rows["normalized"] for (term,), rows in found.steps.group_by("term")}
    assert found.steps["term"].unique(maintain_order=True).to_list() == ["nominal", "year", "area"]
    np.testing.assert_allclose(steps["year"], influence / influence.mean(), rtol=0.03)
    np.testing.assert_allclose(steps["area"], found.index.years["normalized"])


def test_influence_on_presence_is_a_factor_of_the_chance(make_fleet):
    fleet = make_fleet(24000)
    rich = fleet.random.random(fleet.count) < np.where(fleet.year > 2017, 0.9, 0.1)
    fleet.area = np.where(rich, "rich", "poor")
    fleet.catch = fleet.effort * (fleet.random.random(fleet.count) < np.where(rich, 0.6, 0.4))

    influence = review(fleet).influence.filter(component="binomial")["influence"]
    np.testing.assert_allclose(influence, [0.42 / 0.5] * 3 + [0.58 / 0.5] * 3, rtol=0.03)


def test_retrospective_is_the_index_of_the_earlier_data(fleet):
    found = review(fleet, retrospective_years=9)
    assert found.retrospective["last_year"].unique().sort().to_list() == [2017, 2018, 2019]

    trips, catches = fleet.frames()
    settings = CpueSettings(selection="none", terms=("area",))
    then = standardize_cpue(trips.filter(pl.col("year") <= 2018), catches, "target", settings).years
    now, peel = found.index.years["normalized"][:4], found.retrospective.filter(last_year=2018)
    np.testing.assert_allclose(peel["normalized"], then["normalized"] * now.mean())
    np.testing.assert_allclose(peel["change"], peel["normalized"] / now - 1)
    assert all(check.passed for check in found.checks)


def test_retrospective_selects_its_trips_from_the_species_known_by_then(fleet):
    for name, lift in (("x", 0.3), ("y", -0.2), ("late", 0.4)):
        fleet.others[name] = fleet.random.random(fleet.count) < 0.4 + lift * (fleet.catch > 0)
    fleet.others["late"] &= fleet.year == 2020
    choices = {"selection": "f1", "terms": ("area",), "min_predictor_share": 0}
    found = pickle.loads(pickle.dumps(review(fleet, retrospective_years=1, **choices)))

    trips, catches = fleet.frames()
    then = standardize_cpue(
        trips.filter(pl.col("year") < 2020), catches, "target", CpueSettings(**choices)
    )
    assert not then.trips["selected"].all()
    peel = found.retrospective["normalized"]
    np.testing.assert_allclose(peel / peel.mean(), then.years["normalized"])


def test_an_index_that_later_years_revise_fails_its_check(make_fleet, failed):
    # The fleet goes ever deeper, and depth stops paying in the last years.
    fleet = make_fleet(3000)
    age = fleet.year - 2015
    offset = fleet.random.normal(0, 1, fleet.count) * np.where(age == 5, 10, 1)
    fleet.catch = fleet.effort * np.exp(
        0.2 * offset * (age < 5) + fleet.random.normal(0, 0.1, 3000)
    )

    found = review(fleet, {"depth_m": age + offset}, terms=("depth_m",), retrospective_years=2)
    assert "below today's value" in failed(found)["retrospective"]


def two_trends(make_fleet):
    """Area a falls and has a tenth of the trips; b and c are steady, at twice and half its mean."""
    fleet = make_fleet(12000)
    fleet.area = fleet.random.choice(["a", "b", "c"], fleet.count, p=[0.1, 0.45, 0.45])
    rate = np.select([fleet.area == "a", fleet.area == "b"], [FALL[fleet.year - 2015], 2], 0.5)
    caught = fleet.random.random(fleet.count) < 0.9
    fleet.catch = (
        fleet.effort * rate / 0.9 * fleet.random.lognormal(-0.045, 0.3, fleet.count) * caught
    )
    return fleet


def test_areas_keep_their_own_trends_and_the_total_follows_the_habitat(make_fleet):
    areas = review(two_trends(make_fleet), area_weights={"a": 800, "b": 100, "c": 100}).areas

    for name, truth in (("a", FALL), ("b", [2] * 6), ("c", [0.5] * 6)):
        np.testing.assert_allclose(areas.areas[name].years["standardized"], truth, rtol=0.08)
    assert (areas.weights, areas.weight_basis) == ({"a": 0.8, "b": 0.1, "c": 0.1}, "settings")
    np.testing.assert_allclose(areas.total.years["standardized"], 0.8 * FALL + 0.25, rtol=0.06)


def test_areas_are_weighed_by_their_ground_and_not_their_trips(make_fleet, failed):
    fleet = two_trends(make_fleet)
    assert review(fleet).areas.weights == pytest.approx(dict.fromkeys("abc", 1 / 3))

    west = np.select([fleet.area == "a", fleet.area == "b"], [100, 120], 130)
    position = {
        "longitude": west + fleet.random.random(fleet.count) * np.where(fleet.area == "a", 8, 4),
        "latitude": fleet.random.uniform(-2, 0, fleet.count),
    }
    areas = review(fleet, position).areas
    assert areas.weight_basis == "fished_ground"
    assert areas.weights == pytest.approx({"a": 0.5, "b": 0.25, "c": 0.25})
    assert "leaves out c" in failed(review(fleet, area_weights={"a": 1, "b": 1}))["area_index"]
    assert "fewer than two areas" in str(review(fleet, area_weights={"x": 1}).areas.total)


def test_a_year_unfished_in_the_richest_area_is_no_fall_in_the_total(make_fleet):
    fleet = two_trends(make_fleet)
    fleet.catch = np.where(fleet.area == "a", fleet.catch / FALL[fleet.year - 2015], fleet.catch)
    fleet.area[(fleet.area == "b") & (fleet.year >= 2019)] = ""
    fleet.area[(fleet.area == "a") & (fleet.year == 2020)] = ""

    areas = review(fleet).areas
    assert areas.areas["b"].years["reason"][-2] == "it has fewer than 5 selected trips"
    total = areas.total.years
    np.testing.assert_allclose(total["standardized"][:5], 3.5 / 3, rtol=0.06)
    np.testing.assert_allclose(total["filled_weight"], [0, 0, 0, 0, 1 / 3, 2 / 3])
    assert total["cv"][4] > 1.5 * total["cv"][3]
    assert total["reason"][5] == "too many of the areas have no index for it"


def test_an_area_fished_in_vain_counts_as_nothing_in_the_total(make_fleet):
    fleet = two_trends(make_fleet)
    fleet.catch[(fleet.area == "b") & (fleet.year == 2020)] = 0

    areas = review(fleet).areas
    assert areas.areas["b"].years["reason"][-1] == "no selected trip caught the species"
    assert areas.total.years["standardized"][-1] == pytest.approx((0.5 + 0.5) / 3, rel=0.06)


def test_unknown_amounts_in_an_area_are_no_collapse(make_fleet):
    fleet = two_trends(make_fleet)
    fleet.catch[(fleet.area == "c") & (fleet.year == 2017) & (fleet.catch > 0)] = np.nan
    fleet.catch[fleet.year == 2020] = 0

    areas = review(fleet).areas
    assert "amount is unknown" in areas.areas["c"].years["reason"][2]
    assert areas.total.years["standardized"][2] == pytest.approx((1.1 + 2 + 0.5) / 3, rel=0.06)
    assert areas.total.years["reason"][5] == "no selected trip caught the species"


def test_a_move_between_the_ports_of_each_area_is_no_trend(make_fleet):
    fleet = make_fleet(9000)
    better = fleet.random.random(fleet.count) < 0.1 + 0.16 * (fleet.year - 2015)
    fleet.catch = fleet.catch * np.where(better, 2.5, 1)
    port = np.char.add(fleet.area, better.astype(str))

    areas = review(fleet, {"port": port}, terms=("area", "port")).areas
    np.testing.assert_allclose(areas.total.years["normalized"], 1, atol=0.08)

    # Now each year has ports of its own, except in one area.
    port = np.where(fleet.area == "a", port, np.char.add(port, fleet.year.astype(str)))
    areas = review(fleet, {"port": port}, terms=("port",)).areas
    assert str(areas) == "the effect of port cannot be told from year and area"


def test_an_area_without_depths_does_not_cost_the_others_their_term(make_fleet):
    fleet = make_fleet(9000)
    depth = fleet.random.normal(100 + 10 * (fleet.year - 2015), 30)
    fleet.catch = fleet.catch * np.exp(depth / 50)
    depth[(fleet.area == "a") & (fleet.year == 2016)] = np.nan

    areas = review(fleet, {"depth_m": depth}, terms=("area", "depth_m")).areas
    np.testing.assert_allclose(areas.areas["c"].years["normalized"], 1, atol=0.1)


def test_the_total_covers_the_truth_about_95_times_in_100(make_fleet):
    quality = np.array([-1, 0, 1])
    truth = float(np.mean((0.5 + 0.25 * quality) * np.exp(quality + 0.5**2 / 2)))
    settings = CpueSettings(selection="none", terms=("area",))
    fits = (fit_index(*make_fleet(900, seed).frames(), "target", settings) for seed in range(40))
    totals = pl.concat(index_areas(fit).total.years for fit in fits)
    assert 0.91 < ((totals["lower"] < truth) & (truth < totals["upper"])).mean() < 0.99
