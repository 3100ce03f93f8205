"""What is published comes from statsmodels and scikit-learn, and the quick solvers agree."""

import pickle
from dataclasses import replace

import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from sklearn.linear_model import LogisticRegression

from kakap.assess.cpue import GearData, index_species
from kakap.assess.cpue_tables import report_series
from kakap.data_contracts import CpueSettings, Settings, TrendSettings
from kakap.models.cpue import fit_trend, fit_weighted_trend
from kakap.models.cpue.review import quick_index
from kakap.models.cpue.sample import read_sample
from kakap.models.cpue.selection import select_trips
from kakap.runtime.packing import Parcel

pytestmark = pytest.mark.filterwarnings("error")

FAMILIES = ["delta_lognormal", "delta_gamma", "tweedie"]
YEARS = [2010, 2011, 2012, 2014, 2015, 2016, 2017]
VALUES = [1.3, 1.21, 1.1, 0.99, 0.9, 0.81, 1.6]
COVARIANCE = np.diag([0.04, 0.01, 0.02, 0.09, 0.01, 0.04, 0.2]) + 0.01


@pytest.fixture
def depth(fleet):
    depth = fleet.random.uniform(50, 250, fleet.count)
    fleet.catch *= np.exp(-depth / 200)
    return depth


def test_the_models_are_those_that_a_scientist_would_write(fleet, depth):
    index = fleet.index({"depth_m": depth}, fixed_terms=("area", "depth_m"))
    data = fleet.frames(depth_m=depth, cpue=fleet.catch / fleet.effort)[0].to_pandas()
    data["caught"], terms = 1 * (data.cpue > 0), "C(year) + area + depth_m"
    presence = smf.glm(f"caught ~ {terms}", data, family=sm.families.Binomial()).fit(tol=1e-12)
    amount = smf.ols(f"np.log(cpue) ~ {terms}", data[data.cpue > 0]).fit()

    names = [*(f"year[{year}]" for year in range(2016, 2021)), "area[b]", "area[c]", "depth_m"]
    for ours, theirs in ((index.binomial.results, presence), (index.lognormal.results, amount)):
        assert list(ours.params.index) == ["Intercept", *names]
        # The intercept is at the mean depth.
        np.testing.assert_allclose(ours.params[1:], theirs.params[1:], rtol=1e-7)
        np.testing.assert_allclose(ours.bse[1:], theirs.bse[1:], rtol=1e-6)
        np.testing.assert_allclose(
            ours.get_influence().cooks_distance[0], theirs.get_influence().cooks_distance[0], 1e-6
        )
        assert "area[b]" in str(ours.summary())
    assert list(index.lognormal.results.resid.index) == fleet.ids[fleet.catch > 0].tolist()


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
def test_the_index_is_read_from_statsmodels_and_is_the_quick_one(fleet, depth, family, unit):
    # Region repeats area, and area d never caught the species.
    fleet.area[np.flatnonzero(fleet.catch == 0)[:3]] = "d"
    columns = {"depth_m": depth * unit, "region": np.where(fleet.area == "a", "west", "east")}
    terms = ("region", "area", "depth_m")
    settings = CpueSettings(
        family=family, selection="none", terms=(), fixed_terms=terms, weights="proportional"
    )
    index = fleet.index(columns, **settings.model_dump())

    for model in filter(None, [index.binomial, index.lognormal]):
        rows = np.tile(model.results.model.exog.mean(axis=0), (6, 1))
        rows[:, 1:6] = np.eye(6)[:, 1:]
        means = model.results.t_test(rows)
        np.testing.assert_allclose(model.marginal_means["link"], means.effect, atol=1e-12)
        np.testing.assert_allclose(model.marginal_means["link_se"], means.sd, rtol=1e-9)
        assert model.results.params.index[-1] == "depth_m" + "[per SD]" * (unit != 1)
    sample = read_sample(*fleet.frames(**columns), "target", terms)
    quick = quick_index(sample, settings)
    figures = "standardized", "lower", "upper"
    np.testing.assert_allclose(index.years[figures], quick.years[figures], rtol=1e-9)


def test_a_curve_has_a_name_for_each_of_its_columns(fleet, depth):
    index = fleet.index({"depth_m": depth}, fixed_terms=("depth_m",), smooth_terms=("depth_m",))
    names = [name for name in index.lognormal.results.params.index if "depth" in name]
    assert names == ["depth_m[curve 1]", "depth_m[curve 2]", "depth_m[curve 3]"]


def test_what_statsmodels_cannot_fit_has_an_index_but_no_results(fleet):
    vessels = {"vessel_id": fleet.random.integers(0, 9, fleet.count)}
    mixed = fleet.index(vessels, terms=("area",), vessel_effects=True)
    assert (mixed.binomial.results, mixed.lognormal.results) == (None, None)

    fleet.catch = 3 * fleet.effort
    exact = fleet.index(family="delta_gamma")
    assert exact.lognormal.results is None
    np.testing.assert_allclose(exact.years["standardized"], 3)


@pytest.mark.parametrize("rule", ["f1", "balanced"])
def test_scikit_learn_selects_the_trips_that_the_quick_solver_does(fleet, monkeypatch, rule):
    positive, draw = fleet.catch > 0, lambda: fleet.random.random(fleet.count)
    both = draw() < 0.3
    fleet.others = {"wide": both | ((draw() < 0.2) & positive), "narrow": both, "twin": both}
    fleet.others |= {name: draw() < 0.3 + 0.3 * positive for name in "xyz"}
    fitted, fit = [], LogisticRegression.fit
    monkeypatch.setattr(LogisticRegression, "fit", lambda *given: fitted.append(1) or fit(*given))

    settings = CpueSettings(selection=rule, terms=())
    quick = select_trips(read_sample(*fleet.frames(), "target", ()), settings, quick=True)
    assert not fitted
    trips = fleet.index(**settings.model_dump()).trips
    assert fitted
    assert trips["selected"].to_list() == quick.selected.tolist()
    np.testing.assert_allclose(trips["probability"], quick.regression.probability, atol=1e-9)


def test_the_trend_is_read_from_statsmodels():
    trend, quick = fit_trend(YEARS, VALUES), fit_trend(YEARS, VALUES, quick=True)
    assert trend.dropped_years == quick.dropped_years == (2017,)
    assert trend.slope == trend.results.params["year"] == pytest.approx(quick.slope)
    assert trend.p_value == pytest.approx(trend.results.pvalues["year"], rel=1e-12)
    assert list(trend.results.resid.index) == YEARS[:-1]
    assert trend.unfiltered_results.get_influence().cooks_distance[0].argmax() == YEARS.index(2017)
    assert quick.results is None
    assert trend == replace(trend, results=None)
    assert "results" not in repr(trend)
    assert fit_trend(YEARS, YEARS).results is None


def test_the_weighted_trend_is_read_from_statsmodels():
    trend = fit_weighted_trend(YEARS, VALUES, COVARIANCE)
    quick = fit_weighted_trend(YEARS, VALUES, COVARIANCE, quick=True)
    change, results = trend.yearly_change, trend.results
    assert np.log1p([change.estimate, change.lower, change.upper]) == pytest.approx(
        [results.params["year"], *results.conf_int().loc["year"]], rel=1e-12
    )
    assert (quick.p_value, quick.results) == (pytest.approx(results.pvalues["year"]), None)


def test_a_series_has_the_fitted_objects_but_a_refresh_does_not_keep_them(fleet):
    trips, catches = fleet.frames()
    catches = catches.filter(pl.col("catch") > 0).with_columns(source=pl.lit("given"))
    data = GearData("dropline", trips, catches, [*range(2015, 2021)], ["target"], frozenset())
    settings = Settings(cpue=CpueSettings(terms=("area",), alternatives=(), retrospective_years=0))

    series = index_species(data, "target", settings.cpue, is_only_gear=True, reviewed=False)
    trends = series.trend(TrendSettings())
    assert None not in (trends.paper.results, trends.weighted.results)
    assert b"statsmodels" in pickle.dumps(series.index)
    kept = report_series(Parcel.of(data), "target", settings, is_only_gear=True)
    assert kept[0]["cpue_index"].height == 6
    assert b"statsmodels" not in pickle.dumps(kept)
