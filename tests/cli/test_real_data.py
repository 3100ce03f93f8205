"""The commands on other people's data, against the results of their programs."""

import io

import polars as pl
import pytest

WELL_POSED = {
    "iphc_longline": [
        "yelloweye",
        "sablefish",
        "yelloweye_balanced",
        "yelloweye_all_trips",
        "awkward_separated_species",
        "awkward_aliased_candidate",
        "remedy_month_dropped",
    ],
    "ccfrp_hook_and_line": ["copper", "olive", "remedy_area_dropped"],
}
CASES = [(survey, case) for survey, cases in WELL_POSED.items() for case in cases]
# One case shows that the alternatives leave the index alone. They are most of a refresh's time.
REVIEWED_CASE = "copper"
NO_REVIEW = "alternatives = []\nretrospective_years = 0"


def expected(folder, name, **match):
    return pl.read_csv(folder / f"expected_{name}.csv", infer_schema_length=None).filter(**match)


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


@pytest.mark.parametrize(("survey", "case"), CASES)
def test_the_cpue_command_agrees_with_r(kakap, reference, survey, case):
    folder = reference(survey)
    [how] = expected(folder, "cases", case=case).to_dicts()
    outcome = kakap(
        *("cpue", folder / "trips.csv", folder / "catches.csv", "--format", "csv"),
        *("--species", how["target"], "--gear", how["gear"], "--selection", how["selection"]),
        *("--terms", how["candidates"].replace(" ", ",")),
    )
    assert outcome.code == 0, outcome.stderr
    assert_index_agrees(pl.read_csv(io.StringIO(outcome.stdout)), folder, case)


@pytest.mark.parametrize(("survey", "case"), CASES)
def test_a_refresh_agrees_with_r(project, reference, survey, case):
    folder = reference(survey)
    [how] = expected(folder, "cases", case=case).to_dicts()
    project.copy(folder / "trips.csv", folder / "catches.csv")
    project.configure(
        f"""
        [cpue]
        species = ["{how["target"]}"]
        terms = {how["candidates"].split()}
        selection = "{how["selection"]}"
        {"" if case == REVIEWED_CASE else NO_REVIEW}
        """
    )
    project.refresh()
    assert_index_agrees(project.frame("FROM cpue_index"), folder, case)
    formulas = expected(folder, "models", case=case)["formula"]
    terms = project.rows("SELECT terms FROM cpue_models ORDER BY component")
    assert terms == [(formula.split(" ~ ")[1],) for formula in formulas]
    [line] = expected(
        folder, "trend", case=case, series="standardized_equal", fit="filtered"
    ).to_dicts()
    assert project.rows(
        "SELECT trend, dropped_years, slope, p_value FROM cpue_trend WHERE years > 0"
    ) == [
        (
            line["verdict"],
            line["years_dropped"],
            pytest.approx(line["slope"], abs=1e-6),
            pytest.approx(line["p_value"], abs=1e-6),
        )
    ]


def test_a_survey_without_lengths_refreshes_on_the_defaults(kakap, project, reference):
    folder = reference("ccfrp_hook_and_line")
    project.copy(folder / "trips.csv", folder / "catches.csv")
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
    ("stock", "flags"), [("STKB1_pile1", ()), ("sim_yearround_pile1", ("--linf", "60"))]
)
def test_the_lbb_command_agrees_with_lbb_33a(kakap, reference, stock, flags):
    folder = reference("lbb")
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
