from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from kakap.data_contracts import LbsprSettings
from kakap.models import NotAssessedError
from kakap.models.length import LengthSample, LifeHistory, estimate_lbspr_compat, smooth_lbspr
from kakap.models.length.lbspr.compat import Fishing, PackageModel

SIMULATED = Path(__file__).parent / "lbspr_sim"
CASES = {row["case"]: row for row in pl.read_csv(SIMULATED / "expected_sim.csv").to_dicts()}
COLUMNS = {"sl50": "SL50", "sl95": "SL95", "f_m": "FM", "spr": "SPR"}
TOLERANCES = {
    "sl50": {"rel": 0.002},
    "sl95": {"rel": 0.002},
    "f_m": {"rel": 0.005},
    "spr": {"abs": 0.001},
}


def life_of(row):
    return LifeHistory(
        linf_cm=row["Linf"],
        k_per_year=0.2,
        m_k=row["MK"],
        lmat_cm=row["L50"],
        lmat95_cm=row["L95"],
        mortality_factor=1,
    )


def simulate(row, life=None):
    edges = np.arange(0, row["bin_max"] + 0.01, row["bin_width"])
    settings = LbsprSettings(growth_cv=row["CVLinf"], fecundity_exponent=row["FecB"])
    model = PackageModel(edges, life or life_of(row), settings)
    return model.simulate(Fishing(row["SL50"], row["SL95"], row["FM"]))


def estimates(fit):
    return {name: found.estimate for name, found in fit.indicators.items()}


@pytest.fixture(scope="module")
def stock_years(reference):
    """The package's row for each stock-year, with Kakap's fit."""
    settings, lengths, expected = (
        pl.read_csv(reference("lbspr") / f"{name}.csv", infer_schema_length=None)
        for name in ("settings", "lengths", "expected")
    )
    pairs = []
    for row in expected.filter(model="GTG").join(settings, on="stock").to_dicts():
        classes = lengths.filter(stock=row["stock"], year=row["year"])
        sample = LengthSample(classes["length_cm"], classes["count"])
        pairs.append((row, estimate_lbspr_compat(sample, life_of(row))))
    assert len(pairs) == 20
    return pairs


def test_fits_match_the_package(stock_years, failed):
    for row, fit in stock_years:
        for name, column in COLUMNS.items():
            assert fit.indicators[name].estimate == pytest.approx(row[column], **TOLERANCES[name])
        assert not failed(fit) & {"converged", "selection_below_linf", "plausible_mortality"}


def test_limits_match_the_complete_delta_method(stock_years):
    variances = {"sl50": "SL50", "sl95": "SL95_full", "f_m": "FM", "spr": "SPR_full"}
    for row, fit in stock_years:
        for name, column in variances.items():
            found = fit.indicators[name]
            variance = ((found.upper - found.lower) / (2 * 1.96)) ** 2
            assert variance == pytest.approx(row[f"var_{column}"], rel=0.05)


def test_smoothing_matches_the_package(stock_years):
    for stock in {row["stock"] for row, _ in stock_years}:
        pairs = [pair for pair in stock_years if pair[0]["stock"] == stock]
        smoothed = smooth_lbspr({row["year"]: fit for row, fit in pairs}, compat=True)
        for row, _ in pairs:
            for name, column in COLUMNS.items():
                # The package rounds to two decimals both before and after smoothing.
                assert smoothed[row["year"]][f"{name}_smooth"].estimate == pytest.approx(
                    row[f"{column}_smooth"], abs=0.01
                )


@pytest.mark.parametrize("case", CASES)
def test_simulations_match_the_package(case):
    expected = pl.read_csv(SIMULATED / "expected_sim_lengths.csv").filter(case=case)
    spr, shares = simulate(CASES[case])
    assert spr == pytest.approx(CASES[case]["SPR"], abs=1e-6)
    assert shares == pytest.approx(expected["p_catch"].to_numpy(), abs=1e-6)


@pytest.mark.parametrize(("l50", "percent"), [(64.2, 35), (70, 32), (80, 26), (90, 20)])
def test_the_aru_lobster_with_maturity_complete_a_tenth_later(l50, percent):
    row = CASES["lobster_SPR35"]
    spr, _ = simulate(row, replace(life_of(row), lmat_cm=l50, lmat95_cm=None))
    assert round(100 * spr) == percent


@pytest.fixture(scope="module")
def fished(stock):
    return stock(f=0.3, growth_cv=0.1)


@pytest.fixture(scope="module")
def fish(fished):
    return fished.sample(500, seed=1)


def tabulate(lengths, edges):
    counts = [np.sum((lengths > low) & (lengths <= high)) for low, high in pairwise(edges)]
    return LengthSample((edges[1:] + edges[:-1]) / 2, counts)


def test_single_fish_are_binned_right_closed_from_zero(fished, fish):
    table = tabulate(fish.lengths_cm, np.arange(0, 131, 5))
    assert estimates(estimate_lbspr_compat(fish, fished.life, class_width_cm=5)) == pytest.approx(
        estimates(estimate_lbspr_compat(table, fished.life))
    )


def test_single_fish_get_the_default_classes(fished, fish):
    fit = estimate_lbspr_compat(fish, fished.life)
    width = 1.1 * max(80, fish.lengths_cm.max()) / 20
    assert np.diff(fit.class_midpoints_cm) == pytest.approx(width)
    lowest_edge = fit.class_midpoints_cm[fit.observed_counts > 0][0] - width / 2
    assert lowest_edge == pytest.approx(0.9 * fish.lengths_cm.min())
    assert fit.observed_counts.sum() == 500


def test_classes_are_padded_unless_the_table_says_where_they_end(fished, fish):
    def spr(sample):
        return estimate_lbspr_compat(sample, fished.life).indicators["spr"].estimate

    lengths = fish.lengths_cm[fish.lengths_cm <= 80]
    padded, to_linf, short = (tabulate(lengths, np.arange(0, top + 1, 2)) for top in (120, 80, 76))
    listed = padded.counts > 0
    assert spr(LengthSample(padded.lengths_cm[listed], padded.counts[listed])) == pytest.approx(
        spr(padded)
    )
    assert spr(to_linf) > spr(padded) + 0.002
    assert spr(short) < spr(padded)


def test_a_fish_far_above_linf_changes_almost_nothing(fished, join):
    table = fished.expected(1000, width=2)
    with_stray = estimate_lbspr_compat(join(table, LengthSample([900_000], [1])), fished.life)
    assert estimates(with_stray) == pytest.approx(
        estimates(estimate_lbspr_compat(table, fished.life)), rel=0.002
    )


@pytest.mark.parametrize(
    ("fishery", "flag"),
    [
        ({"f": 1.5}, "plausible_mortality"),
        ({"f": 0.6, "l50": 71, "l95": 75}, "selection_below_linf"),
    ],
)
def test_the_packages_flags_fail_checks(stock, failed, fishery, flag):
    fished = stock(growth_cv=0.1, **fishery)
    assert flag in failed(estimate_lbspr_compat(fished.expected(width=2), fished.life))


def test_a_flat_objective_gives_no_limits(stock, failed):
    unfished = stock(f=0.001, growth_cv=0.1)
    fit = estimate_lbspr_compat(unfished.expected(width=4), replace(unfished.life, m_k=1.5))
    assert "converged" in failed(fit)
    assert fit.indicators["spr"].estimate == pytest.approx(1, abs=1e-3)
    assert fit.indicators["spr"].lower is None


def test_maturity_must_rise(fished):
    with pytest.raises(NotAssessedError, match="95% maturity"):
        replace(fished.life, lmat95_cm=fished.life.lmat_cm)
