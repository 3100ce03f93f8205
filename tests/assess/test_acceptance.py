"""Records that would give a confident wrong answer get a reason or a caution instead."""

import numpy as np
import pytest
from polars.testing import assert_frame_equal

YEARS = np.repeat(np.arange(2016, 2022), 30)
LUCK = np.random.default_rng(3).lognormal(0, 0.3, len(YEARS))


@pytest.fixture(scope="module")
def rows_of(new_project):
    """Flat stocks, each with a gear of its own and one fault in its records."""
    stocks = {
        "unweighed": lambda n, year: -999 if year >= 2020 and n % 4 else LUCK[n],
        "vanishing": lambda n, year: LUCK[n] * (year < 2020),
        **dict.fromkeys(("unmatched", "blank", "coded"), lambda n, year: LUCK[n]),
    }
    trips, catches = ["trip_id,date,effort,gear,soak"], ["trip_id,species,catch"]
    for name, catch in stocks.items():
        for n, year in enumerate(YEARS):
            missing = {"blank": "", "coded": -999}.get(name)
            soak = "" if missing is None else LUCK[n] if n % 20 else missing
            trips.append(f"{name}-{n},{year}-06-01,1,{name},{soak}")
            catches.append(f"{name}-{n},other,1")
            if n % 3:
                catches.append(f"{name}-{n},{name}_fish,{catch(n, year)}")
    # The later trips give no effort, so it is counted from their photos.
    fish = ["trip_id,species,length_cm,photo_time"]
    for name, given in (("hooks", 500), ("days", 2)):
        for n, year in enumerate(YEARS):
            trips.append(f"{name}-{n},{year}-06-01,{given if year < 2018 else ''},{name},")
            fish.append(f"{name}-{n},Lutjanus sebae,{40 + n % 7},{year}-05-31")
    project = new_project()
    project.write("fish.csv", "\n".join(fish))
    project.write("trips.csv", "\n".join(trips))
    project.write("catches.csv", "\n".join(catches))
    project.write("more.csv", "trip_id,species,catch\n1.5E+12,unmatched_fish,4\n")
    project.configure('[cpue]\nterms = ["soak"]\nalternatives = []\nretrospective_years = 0')
    project.refresh()
    return lambda gear, table: project.frame(f"FROM {table} WHERE species <> 'other'").filter(
        gear=gear
    )


def test_a_year_of_mostly_unknown_catches_is_a_gap_and_not_a_decline(rows_of):
    gaps = rows_of("unweighed", "cpue_index").drop_nulls("reason")
    assert gaps["year"].to_list() == [2020, 2021]
    assert "catch is unknown on 15 of the 20 trips" in gaps["reason"][0]
    assert gaps["reason_code"][0] == "year_catches_unknown"
    assert rows_of("unweighed", "cpue_trend")["trend"].item() == "stable"


def test_a_species_that_vanishes_does_not_keep_its_last_status(rows_of):
    statuses = rows_of("vanishing", "stock_status")
    assert statuses["year"].to_list() == list(range(2016, 2022))
    assert "2021 has no index" in statuses["reason"][-1]
    assert "years_without_index" in statuses.filter(year=2019)["cautions"].item()


def test_a_catch_of_no_readable_trip_is_a_caution(rows_of):
    assert "unmatched_catches" in rows_of("unmatched", "stock_status")["cautions"][-1]
    assert "unmatched_catches" not in rows_of("vanishing", "stock_status")["cautions"][3]


@pytest.mark.parametrize(("gear", "indexed_years"), [("hooks", 4), ("days", 6)])
def test_efforts_in_two_units_never_share_an_index(rows_of, gear, indexed_years):
    assert rows_of(gear, "cpue_trend")["years"].to_list() == [indexed_years]


def test_a_missing_code_in_a_covariate_is_a_blank(rows_of):
    models = rows_of("coded", "cpue_models").filter(component="lognormal")
    assert models["terms"].item() == "year + soak"
    for table in ("cpue_index", "cpue_models", "cpue_trend", "diagnostics"):
        blank, coded = (rows_of(gear, table).drop("species", "gear") for gear in ("blank", "coded"))
        assert blank.height
        assert_frame_equal(blank, coded)


@pytest.fixture(scope="module")
def faulty_classes(tmp_path_factory):
    """Two stocks, each named after its class whose count cannot be read."""
    counts = {20: 5, 24: 30, 28: 100, 32: 70, 36: 45, 40: 25, 44: 12, 48: 5, 52: 2}
    counts |= dict.fromkeys([0, 4, 8, 12, 16, *range(56, 90, 4)], "")
    rows = [
        f"x{faulty_cm},{cm},{n}"
        for faulty_cm in (28, 52)
        for cm, n in (counts | {faulty_cm: "many"}).items()
    ]
    path = tmp_path_factory.mktemp("classes") / "classes.csv"
    path.write_text("\n".join(["stock,length_cm,count", *rows]))
    return path


@pytest.mark.usefixtures("each_input_loaded_once")
@pytest.mark.parametrize(("faulty_cm", "is_assessed"), [(28, False), (52, True)])
def test_a_rejected_class_stops_a_sample_only_if_it_matters(
    kakap, faulty_classes, faulty_cm, is_assessed
):
    outcome = kakap("spr", faulty_classes, "--stock", f"x{faulty_cm}", "--lmax", 70)
    assert (outcome.code == 0) == is_assessed
    assert ("classes were rejected" in outcome.stderr) != is_assessed
