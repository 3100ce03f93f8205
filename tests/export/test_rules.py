"""What is withheld, and how files are named."""

import re
from itertools import product

import numpy as np
import polars as pl
import pytest

from kakap.assess.attempt import check_rows
from kakap.data_contracts import CpueSettings
from kakap.data_contracts.catalog import RESULT_TABLES
from kakap.data_contracts.published.results import DIAGNOSTICS
from kakap.data_contracts.published.vessel_yield import VESSEL_YIELD, VESSEL_YIELD_MEANS
from kakap.export.confidentiality import (
    is_private,
    shown_yield_means,
    shown_yields,
    without_names,
)
from kakap.export.safe_text import file_stem
from kakap.models.cpue import standardize_cpue
from kakap.sql.tables import frame_of

CAPTAINS = ["Ali", "Ali, Jr", "Jr, where no", "O'Neil (old)", "7", "Budi"]


@pytest.mark.parametrize("term", ["captain", "vessel_id"])
def test_the_models_mark_the_names_in_their_checks(term):
    rng = np.random.default_rng(0)
    trips = pl.DataFrame(
        {
            "trip_id": [f"t{number}" for number in range(240)],
            "year": rng.integers(2018, 2021, 240),
            "effort": 1.0,
            term: CAPTAINS * 40,
        }
    )
    is_caught = rng.random(240) < np.tile([0, 0, 0, 1, 0.5, 0.5], 40)
    catches = trips.select("trip_id", species=pl.lit("a"), catch=rng.random(240)).filter(is_caught)
    settings = CpueSettings(selection="none", terms=(), fixed_terms=(term,))
    checks = standardize_cpue(trips, catches, "a", settings).checks
    rows = frame_of(DIAGNOSTICS, check_rows({}, checks))
    assert rows["message"].str.contains("Ali|Jr|Neil").sum() == 2
    shown = without_names(rows)
    assert not re.search("Ali|Jr|Neil", shown.write_csv())
    assert shown["message"].str.contains(f"in {term} [withheld]", literal=True).sum() == 2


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
    assert texts - set(labels.split()) == {
        column + end for column in ("message", "reason") for end in ("", "_code", "_values")
    }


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
