"""What is withheld, and how files are named."""

import re
from itertools import product

import duckdb
import numpy as np
import polars as pl
import pytest

from kakap.data_contracts import CpueSettings
from kakap.data_contracts.catalog import RESULT_TABLES
from kakap.data_contracts.published.vessel_yield import VESSEL_YIELD, VESSEL_YIELD_MEANS
from kakap.export.confidentiality import (
    PROSE_COLUMNS,
    PrivateNames,
    is_private,
    shown_yield_means,
    shown_yields,
)
from kakap.export.safe_text import file_stem
from kakap.models.cpue import standardize_cpue
from kakap.sql.tables import frame_of

CAPTAINS = ["Ali", "Ali, Jr", "Jr, where no", "O'Neil (old)", "7", "Budi"]


@pytest.fixture(scope="module")
def names():
    with duckdb.connect() as connection:
        connection.execute(
            "CREATE TABLE trips AS FROM (VALUES ('1', '12'), ('Bahari/3', 'KM Bahari'), "
            "('50440458', NULL)) AS own (trip_id, vessel_id);"
            "CREATE TABLE pings AS SELECT 'KM Sunyi' AS vessel_id;"
        )
        connection.execute(
            "CREATE TABLE trip_covariates AS SELECT 'captain' AS name, unnest(?) AS value",
            [CAPTAINS],
        )
        return PrivateNames(connection)


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("Left 12 trips in vessel_id 12 out.", "Left 12 trips in vessel_id # out."),
        ("in captain Ali, Jr, where no, 7 and 3 more, where", "in captain # and 3 more, where"),
        ("(captain O'Neil (old)) or (captain 7)", "(captain #) or (captain #)"),
        ("KM Sunyi, Bahari/3 and 50440458.", "#, # and #."),
        ("no trip, such as 'A's'; a layout", "no trip, such as #; a layout"),
        ("the fit failed unexpectedly (KeyError: -7.1).", "the fit failed unexpectedly #"),
        ("Left captain out: 12 trips in month 12, area 712.", None),
    ],
)
def test_names_are_taken_out_of_messages(names, message, shown):
    expected = (shown or message).replace("#", "[withheld]")
    assert names.removed_from(pl.Series([message, None])).to_list() == [expected, None]


def test_the_models_own_wording_is_recognised(names):
    rng = np.random.default_rng(0)
    trips = pl.DataFrame(
        {
            "trip_id": [f"t{number}" for number in range(240)],
            "year": rng.integers(2018, 2021, 240),
            "effort": 1.0,
            "captain": CAPTAINS * 40,
        }
    )
    is_caught = rng.random(240) < np.tile([0, 0, 0, 1, 0.5, 0.5], 40)
    catches = trips.select("trip_id", species=pl.lit("a"), catch=rng.random(240)).filter(is_caught)
    settings = CpueSettings(selection="none", terms=(), fixed_terms=("captain",))
    checks = standardize_cpue(trips, catches, "a", settings).checks
    messages = pl.Series([check.message for check in checks])
    assert messages.str.contains("Ali|Jr|Neil").sum() == 2
    assert not names.removed_from(messages).str.contains("Ali|Jr|Neil").any()


def test_every_text_column_that_leaves_has_been_considered():
    labels = """species gear area trend dropped_years paper_trend weighted_trend component terms
        term method indicator spr_class lbspr_class lbb_class age_class catch_curve_exploitation
        lbspr_exploitation lbb_exploitation exploitation target_method status cautions area_trend
        check_name predictor alternative weight_basis held_terms grouped_by size_class"""
    texts = {
        column.name
        for table in RESULT_TABLES
        for column in table.columns
        if column.kind in ("text", "id") and not is_private(table)
    }
    assert texts - set(labels.split()) == set(PROSE_COLUMNS)


def yields(year=2020, *, gears, classes):
    rows = [
        {"grouped_by": by, "gear": "all", "size_class": "all", by: f"{by} {place}"}
        | {"year": year, "observed_vessels": count, "observed_t_per_gt": 1.0, "observed_se": 0.1}
        for by, counts in (("gear", gears), ("size_class", classes))
        for place, count in enumerate(counts)
    ]
    return frame_of(VESSEL_YIELD, rows)


@pytest.mark.parametrize(
    ("gears", "classes", "left"),
    [
        ([5, 7], [3, 9], [5, 7, 3, 9]),
        ([5, 7], [7, 1, 4], [5, 7, 7]),
        ([5, 7], [2, 2, 8], [5, 7, 8]),
        ([1, 11], [4, 8], [11, 8]),
        ([2, 17], [4, 8, 7], [17, 8]),
        ([1, 11], [2, 3, 7], [11, 7]),
        ([1, 5], [6], [5]),
    ],
)
def test_a_withheld_yield_cannot_be_found_by_subtraction(gears, classes, left):
    other_year = yields(2021, gears=[3], classes=[3])
    rows = pl.concat([yields(gears=gears, classes=classes), other_year])
    shown = shown_yields(rows, 3)
    for figure in ("observed_t_per_gt", "observed_se"):
        assert shown.drop_nulls(figure)["observed_vessels"].to_list() == [*left, 3, 3]
    assert shown_yields(rows, 0).equals(rows)


def test_a_mean_goes_with_any_of_its_years():
    years = pl.concat([yields(gears=[1, 5], classes=[]), yields(2021, gears=[5, 5], classes=[])])
    means = frame_of(VESSEL_YIELD_MEANS, years.head(2).with_columns(annualized_t_per_gt=2.0))
    shown = shown_yield_means(means, years, 3)
    assert shown["observed_t_per_gt", "observed_se", "annualized_t_per_gt"].rows() == [
        (None, None, 2.0),
        (1.0, 0.1, 2.0),
    ]


def test_ordinary_names_need_no_hash():
    assert file_stem("Lutjanus sebae", "712") == "Lutjanus-sebae_712"
    assert file_stem("Etelis", "bottom longline", "2A") == "Etelis_bottom-longline_2A"


def test_file_stems_are_safe_and_distinct_in_any_letter_case():
    names = ["a b", "A b", "A B", "A-b", "A_b", "A/b", "A  b", "A b ", "Á b", "A", "b", "2A", "2a"]
    names += [
        "",
        ".",
        "..",
        "Con",
        "NUL",
        "Com1",
        "鯛",
        "鮪",
        "A\n",
        "A" + "a" * 300,
        "A" + "a" * 301,
    ]
    inputs = [each for count in (1, 2) for each in product(names, repeat=count)]
    stems = {file_stem(*each).lower() for each in inputs}
    assert len(stems) == len(inputs)
    assert all(re.fullmatch(r"[a-z0-9][a-z0-9_-]{0,99}", stem) for stem in stems)
    assert not stems & {"con", "nul", "com1"}
