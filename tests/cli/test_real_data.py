"""The commands and functions against other programs' results, on real and on simulated data."""

from functools import cache

import pandas as pd
import polars as pl
import pytest

import kakap as api
from kakap.assess.cpue import index_species

# Cases with the same settings share a refresh.
REFRESHES = [
    ("simulated/dropline", ["snapper", "remedy_month_dropped"]),
    (
        "iphc_longline",
        ["yelloweye", "sablefish", "awkward_separated_species", "remedy_month_dropped"],
    ),
    ("ccfrp_hook_and_line", ["copper", "olive"]),
    ("ccfrp_hook_and_line", ["remedy_area_dropped"]),
]
CASES = [
    *((survey, case) for survey, cases in REFRESHES for case in cases),
    ("simulated/dropline", "snapper_balanced"),
    ("simulated/trap", "remedy_area_dropped"),
    ("iphc_longline", "yelloweye_balanced"),
    ("iphc_longline", "yelloweye_all_trips"),
    ("iphc_longline", "awkward_aliased_candidate"),
]
# One refresh shows that the review and the grounds leave the index alone. They are slow.
REVIEWED_CASE = "copper"


@pytest.fixture(scope="module")
def project_of(new_project, reference):
    """One project for each survey, whose files are thus read once."""

    @cache
    def project_of(survey):
        project = new_project()
        project.copy(reference(survey) / "trips.csv", reference(survey) / "catches.csv")
        return project

    return project_of


def expected(folder, name, **match):
    path, texts = folder / f"expected_{name}.csv", {"years_dropped": pl.String}
    return pl.read_csv(path, infer_schema_length=None, schema_overrides=texts).filter(**match)


def index_alone(*given, is_only_gear, grounds):
    return index_species(*given, is_only_gear=is_only_gear, reviewed=False)


def assert_index_agrees(index, folder, case):
    in_r = expected(folder, "index", case=case, weights="equal")
    for ours, theirs, tolerance in (
        ("year", "year", 0),
        ("trips", "n_selected", 0),
        ("nominal", "nominal", 1e-6),
        ("probability", "p", 1e-6),
        ("positive_cpue", "positive_cpue", 1e-6),
        ("standardized", "index", 1e-6),
        ("normalized", "index_norm", 1e-6),
        ("lower", "lower", 1e-3),
        ("upper", "upper", 1e-3),
        ("cv", "cv", 1e-3),
    ):
        assert index[ours].to_list() == pytest.approx(in_r[theirs].to_list(), rel=tolerance), ours


def assert_terms_and_trend_agree(tables, folder, case):
    formulas = expected(folder, "models", case=case)["formula"]
    models = tables["cpue_models"].sort("component")
    assert models["terms"].to_list() == [formula.split(" ~ ")[1] for formula in formulas]
    [line] = expected(
        folder, "trend", case=case, series="standardized_equal", fit="filtered"
    ).to_dicts()
    assert tables["cpue_trend"].select("trend", "dropped_years", "slope", "p_value").rows() == [
        (
            line["verdict"],
            line["years_dropped"],
            pytest.approx(line["slope"], abs=1e-6),
            pytest.approx(line["p_value"], abs=1e-6),
        )
    ]


@pytest.mark.parametrize(("survey", "case"), CASES)
def test_pandas_frames_give_the_index_of_r(reference, survey, case):
    folder = reference(survey)
    [how] = expected(folder, "cases", case=case).to_dicts()
    index = api.cpue(
        *(pd.read_csv(folder / f"{name}.csv") for name in ("trips", "catches")),
        species=how["target"],
        gear=how["gear"],
        selection=how["selection"],
        terms=how["candidates"].split(),
    )
    assert_index_agrees(index.to_polars(), folder, case)
    # The public table of the trend would also fit every alternative.
    tables = index._tables
    assert_terms_and_trend_agree(tables, folder, case)


@pytest.mark.parametrize(("survey", "cases"), REFRESHES, ids=[cases[0] for _, cases in REFRESHES])
def test_a_refresh_agrees_with_r(project_of, reference, monkeypatch, survey, cases):
    if REVIEWED_CASE not in cases:
        monkeypatch.setattr("kakap.assess.cpue_tables.index_species", index_alone)
    folder, project = reference(survey), project_of(survey)
    hows = expected(folder, "cases").filter(pl.col("case").is_in(cases))
    assert len(hows) == len(cases)
    [(candidates, selection)] = hows.select("candidates", "selection").unique().rows()
    project.configure(
        f"""
        [cpue]
        species = {hows["target"].to_list()}
        terms = {candidates.split()}
        selection = "{selection}"
        """
    )
    project.refresh()
    for case, species in hows.select("case", "target").rows():
        tables = {
            name: project.frame(f"FROM {name}").filter(species=species)
            for name in ("cpue_index", "cpue_models", "cpue_trend")
        }
        assert_index_agrees(tables["cpue_index"], folder, case)
        assert_terms_and_trend_agree(tables, folder, case)


def test_a_survey_without_lengths_refreshes_on_the_defaults(kakap, project_of):
    project = project_of("ccfrp_hook_and_line")
    project.configure("")
    assert kakap("refresh", "--project", project.folder, "--no-prefect", "--no-briefs").code == 0
    assert project.rows("SELECT sum(rejected) FROM loads") == [(0,)]
    assert project.rows("SELECT DISTINCT status FROM stock_status") == [("not_assessed",)]
    assert project.rows("FROM diagnostics WHERE message LIKE '%unexpectedly%'") == []
    gaps = project.rows(
        "SELECT year FROM cpue_index WHERE species = 'deacon_rockfish' "
        "AND standardized IS NULL AND reason IS NOT NULL"
    )
    assert gaps == [(2007,), (2008,), (2009,), (2010,)]


def estimates(outcome):
    assert outcome.code == 0, outcome.stderr
    return {row["indicator"]: float(row["estimate"]) for row in outcome.csv_rows}


@pytest.mark.parametrize("flags", [(), ("--lmax", "75", "--family", "Others")])
def test_the_croaker_has_the_published_spr_and_immature_share(kakap, reference, flags):
    path = reference("indonesia") / "length_frequency_atrobucca_brevis.csv"
    found = estimates(kakap("spr", path, *flags, "--format", "csv"))
    assert 0.03 <= found["spr"] <= 0.06
    assert round(found["immature"], 2) == 0.10
    assert found["mega_spawners"] < 0.01


@pytest.mark.parametrize(
    ("name", "stock", "flags"),
    [("lbb", "STKB1_pile1", ()), ("simulated/lbb", "sim_yearround_pile1", ("--linf", "60"))],
)
def test_the_lbb_command_agrees_with_lbb_33a(kakap, reference, name, stock, flags):
    folder = reference(name)
    found = estimates(
        kakap(
            *("lbb", folder / "lengths.csv", "--stock", stock, "--lengths-are", "lower", *flags),
            *("--compat", "--pile-up", "on", "--format", "csv"),
        )
    )
    [in_r] = expected(folder, "years", stock=stock, run="long").to_dicts()
    for ours, theirs, tolerance in (
        ("linf", "Linf", 0.01),
        ("lc", "Lc", 0.01),
        ("m_k", "MK", 0.06),
        ("f_m", "FM", 0.10),
        ("z_k", "ZK", 0.05),
        ("b_b0", "BB0", 0.08),
    ):
        assert found[ours] == pytest.approx(in_r[theirs], rel=tolerance), ours
