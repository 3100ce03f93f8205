"""Against R's glm, step, emmeans, car and MASS.

Two simulated fleets are always compared, and two public surveys where they are present.
"""

from functools import cache

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from kakap.data_contracts import CpueSettings, GroundSettings, TrendSettings
from kakap.models.cpue import find_grounds, fit_trend
from kakap.models.cpue.grounds import index_grounds
from kakap.models.cpue.index import fit_index
from kakap.models.cpue.sample import read_sample
from kakap.models.cpue.selection import select_trips

pytestmark = pytest.mark.filterwarnings("error")

DROPLINE, TRAP = "simulated/dropline", "simulated/trap"
IPHC, CCFRP = "iphc_longline", "ccfrp_hook_and_line"
# The input, and the case whose results it must give.
MATCHED = [
    (DROPLINE, "snapper", "snapper"),
    (DROPLINE, "emperor", "emperor"),
    (DROPLINE, "snapper_balanced", "snapper_balanced"),
    (DROPLINE, "snapper_all_trips", "snapper_all_trips"),
    (DROPLINE, "awkward_separated_species", "awkward_separated_species"),
    (DROPLINE, "awkward_aliased_candidate", "awkward_aliased_candidate"),
    (DROPLINE, "awkward_separated_month", "remedy_month_dropped"),
    (TRAP, "rabbitfish", "rabbitfish"),
    (TRAP, "awkward_area_without_positives", "remedy_area_dropped"),
    (IPHC, "yelloweye", "yelloweye"),
    (IPHC, "sablefish", "sablefish"),
    (IPHC, "yelloweye_balanced", "yelloweye_balanced"),
    (IPHC, "yelloweye_all_trips", "yelloweye_all_trips"),
    (IPHC, "awkward_separated_species", "awkward_separated_species"),
    (IPHC, "awkward_aliased_candidate", "awkward_aliased_candidate"),
    (IPHC, "awkward_separated_month", "remedy_month_dropped"),
    (CCFRP, "copper", "copper"),
    (CCFRP, "olive", "olive"),
    (CCFRP, "awkward_area_without_positives", "remedy_area_dropped"),
]
SELECTING = [
    (DROPLINE, "snapper"),
    (DROPLINE, "emperor"),
    (DROPLINE, "awkward_separated_species"),
    (DROPLINE, "awkward_separated_month"),
    (TRAP, "rabbitfish"),
    (TRAP, "awkward_years_without_positives"),
    (TRAP, "awkward_year_all_positive"),
    (IPHC, "yelloweye"),
    (IPHC, "sablefish"),
    (IPHC, "awkward_separated_species"),
    (IPHC, "awkward_separated_month"),
    (CCFRP, "copper"),
    (CCFRP, "olive"),
    (CCFRP, "awkward_years_without_positives"),
    (CCFRP, "awkward_year_all_positive"),
]
matched = pytest.mark.parametrize(("survey", "case", "answer"), MATCHED)
both_weights = pytest.mark.parametrize("weights", ["equal", "proportional"])


@cache
def read(path):
    return pl.read_csv(path, infer_schema_length=None, schema_overrides={"trip_id": pl.String})


def expected(folder, table, case, **where):
    rows = read(folder / f"expected_{table}.csv").filter(case=case, **where)
    assert rows.height
    return rows


@cache
def inputs(folder, case, **overrides):
    row = expected(folder, "cases", case).row(0, named=True)
    trips = read(folder / "trips.csv").with_columns(
        year=pl.col("date").str.slice(0, 4).cast(int), month=pl.col("date").str.slice(5, 2)
    )
    settings = {
        "selection": row["selection"],
        "terms": (row["candidates"] or "").split(),
        "fixed_terms": row["fixed_terms"].split()[1:],
    }
    catches = read(folder / "catches.csv")
    return trips, catches, row["target"], CpueSettings(**settings | overrides)


def fit_of(folder, case, **overrides):
    """Each distinct fit is made once, whichever way its settings are given."""
    return _fit(folder, case, inputs(folder, case, **overrides)[-1].model_dump_json())


@cache
def _fit(folder, case, settings):
    return fit_index(*inputs(folder, case)[:-1], CpueSettings.model_validate_json(settings))


def fitted(folder, case, **overrides):
    return fit_of(folder, case, **overrides).index


@cache
def selected(folder, case, rule):
    trips, catches, species, settings = inputs(folder, case, selection=rule)
    return select_trips(read_sample(trips, catches, species, ()), settings)


@pytest.fixture(scope="module", autouse=True)
def forget_fits():
    """They are large, and the process goes on to other tests."""
    yield
    for kept in (_fit, selected, inputs):
        kept.cache_clear()


def column_in_r(trips, name):
    """The column of R's model matrix with this name, such as depth_m or year2014."""
    if name == "(Intercept)":
        return np.ones(trips.height)
    if name in trips.columns:
        return trips[name].to_numpy()
    [factor] = [column for column in trips.columns if name.startswith(column)]
    return (trips[factor].cast(pl.String) == name.removeprefix(factor)).to_numpy()


@pytest.fixture(scope="module")
def gaps():
    """The largest gap of each quantity, which `pytest -s` prints."""
    largest = {}
    yield largest
    print("\n", *(f"{name}: {gap:.0e}\n" for name, gap in largest.items()))


@pytest.fixture
def agree(gaps):
    def compare(name, ours, theirs, *, absolute=None, relative=None):
        ours, theirs = np.asarray(ours, dtype=float), np.asarray(theirs, dtype=float)
        assert ours.shape == theirs.shape
        gap = np.abs(ours - theirs if absolute else ours / theirs - 1).max()
        assert gap <= (absolute or relative), name
        name = f"{name} ({'absolute' if absolute else 'relative'})"
        gaps[name] = max(gap, gaps.get(name, 0))

    return compare


@pytest.mark.parametrize("rule", ["f1", "balanced"])
@pytest.mark.parametrize(("survey", "case"), SELECTING)
def test_selection(reference, agree, survey, case, rule):
    folder = reference(survey)
    selection = selected(folder, case, rule)

    theirs = expected(folder, "sm_trips", case).sort("trip_id")
    assert (
        list(selection.regression.species)
        == expected(folder, "sm_coefficients", case)["term"][1:].to_list()
    )
    assert selection.selected.tolist() == theirs[f"selected_{rule}"].cast(bool).to_list()
    agree(
        "selection probability",
        selection.regression.probability,
        theirs["probability"],
        absolute=1e-5,
    )
    cutoff = [check.value for check in selection.checks if check.name == "selection_cutoff"]
    theirs = expected(folder, "sm_cutoffs", case, rule=rule)
    agree("selection probability", cutoff, theirs["cutoff"], absolute=1e-5)


@matched
@pytest.mark.parametrize("part", ["binomial", "lognormal"])
def test_models(reference, agree, survey, case, answer, part):
    folder = reference(survey)
    model = getattr(fitted(folder, case, weights="equal"), part)

    theirs = expected(folder, "models", answer, component=part).row(0, named=True)
    assert " + ".join(model.terms) == theirs["formula"].split(" ~ ")[1]
    assert model.rows == theirs["n"]
    agree("AIC", model.aic, theirs["aic"], absolute=1e-6)
    agree("D2", [model.d2, model.d2_adjusted], [theirs["d2"], theirs["d2_adjusted"]], absolute=1e-6)
    gvif = expected(folder, "gvif", answer, component=part)
    agree("GVIF", [model.gvif[term] for term in gvif["term"]], gvif["gvif"], relative=1e-3)

    # Kakap centres and scales its covariates, so coefficients are compared by what they predict.
    whole = fit_of(folder, case)
    fit = whole.model.fits[["binomial", "lognormal"].index(part)]
    trips = whole.sample.trips.filter(fit.design.rows)
    theirs = expected(folder, "coefficients", answer, component=part)
    matrix = np.column_stack([column_in_r(trips, name) for name in theirs["term"]])
    agree("prediction", fit.link, matrix @ theirs["estimate"].to_numpy(), absolute=1e-6)


@pytest.mark.parametrize(
    ("survey", "case"), [(DROPLINE, "snapper"), (TRAP, "rabbitfish"), (CCFRP, "copper")]
)
def test_every_model_that_the_search_tries(reference, agree, survey, case):
    folder = reference(survey)
    tried = expected(folder, "step", case).filter(pl.col("candidate") != "(none)")

    for part, current, candidate, aic in tried["component", "current", "candidate", "aic"].rows():
        terms = sorted([*current.split(" + ")[1:], candidate])
        index = fitted(folder, case, terms=(), fixed_terms=tuple(terms))
        agree("AIC", getattr(index, part).aic, aic, absolute=1e-6)


@matched
@both_weights
@pytest.mark.parametrize(("part", "se_tolerance"), [("binomial", 1e-3), ("lognormal", 1e-6)])
def test_marginal_means(reference, agree, survey, case, answer, weights, part, se_tolerance):
    folder = reference(survey)
    means = getattr(fitted(folder, case, weights=weights), part).marginal_means

    theirs = expected(folder, "emmeans", answer, component=part, weights=weights)
    assert means["year"].to_list() == theirs["year"].to_list()
    agree("marginal mean", means["link"], theirs["link"], absolute=1e-6)
    agree(f"{part} SE", means["link_se"], theirs["link_se"], relative=se_tolerance)


@pytest.mark.parametrize(
    ("survey", "case", "answer"),
    [
        *MATCHED,
        (DROPLINE, "awkward_aliased_with_year", "awkward_aliased_with_year"),
        (IPHC, "awkward_aliased_with_year", "awkward_aliased_with_year"),
    ],
)
@both_weights
def test_index(reference, agree, survey, case, answer, weights):
    folder = reference(survey)
    index = fitted(folder, case, weights=weights)

    ours, theirs = index.years, expected(folder, "index", answer, weights=weights)
    assert (
        ours["year", "trips", "positive_trips"].rows()
        == theirs["year", "n_selected", "n_positive"].rows()
    )
    assert index.trips["used"].sum() == theirs["n_selected"].sum()
    agree(
        "index",
        ours["nominal", "probability", "positive_cpue", "standardized", "normalized"],
        theirs["nominal", "p", "positive_cpue", "index", "index_norm"],
        relative=1e-6,
    )
    limits = ["lower", "upper", "cv"]
    agree("limits and CV", ours[limits], theirs[limits], relative=1e-3)


@matched
@both_weights
def test_trend(reference, agree, survey, case, answer, weights):
    folder = reference(survey)
    years = fitted(folder, case, weights=weights).years
    trend = fit_trend(years["year"].to_list(), years["normalized"].to_list())

    series = f"standardized_{weights}"
    cooks = expected(folder, "cooks", answer, series=series)
    assert list(trend.dropped_years) == cooks.filter(dropped=1)["year"].to_list()
    for fit, slope, p_value, verdict in [
        ("filtered", trend.slope, trend.p_value, trend.verdict),
        ("all_years", trend.unfiltered_slope, trend.unfiltered_p_value, trend.unfiltered_verdict),
    ]:
        theirs = expected(folder, "trend", answer, series=series, fit=fit).row(0, named=True)
        assert verdict == theirs["verdict"]
        agree("slope and p", [slope, p_value], [theirs["slope"], theirs["p_value"]], absolute=1e-6)

    # Cook's distances are not reported, but each shows in the limit at which its year is dropped.
    # That limit can only be set above the mean distance.
    mean = cooks["cooks_distance"].mean()
    # One series tries statsmodels' distances, and the other those of the quick way.
    quick = weights == "proportional"
    large = cooks.filter(pl.col("cooks_distance") > mean)
    for year, distance in large["year", "cooks_distance"].rows():
        for limit in (distance - 1e-6, distance + 1e-6):
            settings = TrendSettings(cook_multiple=limit / mean)
            trend = fit_trend(years["year"], years["normalized"], settings, quick=quick)
            assert (year in trend.dropped_years) == (distance > limit)


@pytest.mark.parametrize(
    ("survey", "case", "check", "words"),
    [
        (DROPLINE, "awkward_separated_month", "levels_without_positives", "trips in month 11"),
        (TRAP, "awkward_area_without_positives", "levels_without_positives", "islet"),
        (DROPLINE, "awkward_aliased_candidate", "aliased_terms", "hook_sample"),
        (DROPLINE, "awkward_aliased_with_year", "aliased_terms", "hook_sample"),
        (TRAP, "awkward_aliased_level", "aliased_terms", "region"),
        (TRAP, "awkward_years_without_positives", "years_without_index", "2015, 2016"),
        (TRAP, "awkward_year_all_positive", "all_positive_years", "2019"),
        (IPHC, "awkward_separated_month", "levels_without_positives", "4 trips in month 09"),
        (CCFRP, "awkward_area_without_positives", "levels_without_positives", "Farallon"),
        (IPHC, "awkward_aliased_candidate", "aliased_terms", "hook_sample"),
        (IPHC, "awkward_aliased_with_year", "aliased_terms", "hook_sample"),
        (CCFRP, "awkward_aliased_level", "aliased_terms", "region"),
        (CCFRP, "awkward_years_without_positives", "years_without_index", "2007, 2008, 2009, 2010"),
        (CCFRP, "awkward_year_all_positive", "all_positive_years", "2012"),
    ],
)
def test_awkward_cases_say_what_was_done(reference, failed, survey, case, check, words):
    assert words in failed(fitted(reference(survey), case, weights="equal"))[check]


@pytest.mark.parametrize("survey", [TRAP, CCFRP])
def test_years_without_positives_are_gaps_and_the_rest_follows_r(reference, agree, survey):
    folder, case = reference(survey), "awkward_years_without_positives"
    index = fitted(folder, case, weights="equal")

    theirs = expected(folder, "index", case, weights="equal")
    assert index.years["standardized"].is_null().to_list() == theirs["index"].is_null().to_list()
    ours, theirs = index.years.drop_nulls("standardized"), theirs.drop_nulls("index")
    agree("index", ours["positive_cpue"], theirs["positive_cpue"], relative=1e-6)
    # R takes mean depth over the empty years too, which shifts every logit by the same amount.
    shift = index.binomial.marginal_means["link"] - (theirs["p"] / (1 - theirs["p"])).log()
    assert shift.max() - shift.min() < 1e-6


@pytest.mark.parametrize(("survey", "year"), [(TRAP, 2019), (CCFRP, 2012)])
def test_all_positive_year_has_probability_one_and_the_rest_follows_r(reference, survey, year):
    folder, case = reference(survey), "awkward_year_all_positive"
    ours = fitted(folder, case, weights="equal").years

    theirs = expected(folder, "index", case, weights="equal")
    assert ours.filter(year=year)["probability"].item() == 1
    np.testing.assert_allclose(ours["standardized"], theirs["index"], rtol=1e-6)
    np.testing.assert_allclose(ours["cv"], theirs["cv"], rtol=1e-3)


@pytest.mark.parametrize("survey", [TRAP, CCFRP])
def test_of_nested_fixed_terms_the_finer_stays(reference, agree, survey):
    folder, case = reference(survey), "awkward_aliased_level"
    index = fitted(folder, case, weights="equal")

    assert index.binomial.terms == index.lognormal.terms == ("year", "area", "depth_m")
    agree(
        "AIC",
        [index.binomial.aic, index.lognormal.aic],
        expected(folder, "models", case)["aic"],
        absolute=1e-6,
    )
    assert_frame_equal(index.years, fitted(folder, case, fixed_terms=("area", "depth_m")).years)


@pytest.mark.parametrize(
    ("survey", "case"),
    [
        (DROPLINE, "snapper"),
        (TRAP, "rabbitfish"),
        (IPHC, "yelloweye"),
        (IPHC, "sablefish"),
        (CCFRP, "copper"),
        (CCFRP, "olive"),
    ],
)
def test_fishing_grounds(reference, agree, survey, case):
    folder = reference(survey)
    fit = fit_of(folder, case)
    trips = fit.sample.trips.filter(fit.selection.selected)

    density = find_grounds(trips, GroundSettings(grid=25)).density
    theirs = expected(folder, "kde_grid", case).sort("j", "i")["density"]
    agree("density", density.values.ravel() / theirs.max(), theirs / theirs.max(), absolute=1e-9)
    widths = expected(folder, "kde", case, grid_n=25).select("h_latitude", "h_longitude").row(0)
    agree("bandwidth", 4 * np.array(density.bandwidth_degrees), widths, relative=1e-9)

    for grid in (25, 100):
        theirs = expected(folder, "grounds", case, grid_n=grid)
        ours = index_grounds(fit, GroundSettings(grid=grid, year=theirs["year"][0])).grounds
        assert_frame_equal(ours["rank", "area", "depth_m"], theirs["rank", "area", "depth_m"])
        position, limits = ["latitude", "longitude"], ["lower", "upper"]
        agree("ground position", ours[position], theirs[position], absolute=1e-8)
        agree("ground density", ours["density"], theirs["density"], relative=1e-9)
        agree("ground index", ours["standardized"], theirs["index"], relative=1e-6)
        agree("ground limits", ours[limits], theirs[limits], relative=1e-3)


@pytest.mark.parametrize(("survey", "case"), SELECTING)
def test_selection_coefficients(reference, agree, survey, case):
    folder = reference(survey)
    ours = selected(folder, case, "f1").regression

    theirs = expected(folder, "sm_coefficients", case)
    separated = theirs["separated"].cast(bool).to_numpy()
    assert np.isnan(ours.coefficients).tolist() == separated.tolist()
    theirs = theirs.filter(~separated)
    agree("selection coefficient", ours.coefficients[~separated], theirs["estimate"], absolute=1e-4)
    agree("selection SE", ours.standard_errors[~separated], theirs["se"], relative=5e-3)
