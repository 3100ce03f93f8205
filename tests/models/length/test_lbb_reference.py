"""Agreement with long runs of LBB_33a.

Run as a script on a folder of such runs, it prints the largest gaps over 10 seeds.
"""

import sys
from collections import defaultdict
from dataclasses import astuple, replace
from pathlib import Path

import numpy as np
import pytest

from kakap.data_contracts import LbbSettings
from kakap.models import Estimate
from kakap.models.length import estimate_lbb_compat_years
from kakap.models.length.lbb import compat
from kakap.models.length.lbb.compat import CompatYear, compat_limits, compat_yield, report_years
from kakap.models.length.lbb.compat_model import priors_and_z_k
from kakap.models.length.lbb.model import Bell, LbbParameters, Ogive

YEARLY = {
    "linf": ("Linf", 0.01),
    "lc": ("Lc", 0.01),
    "selection_slope": ("alpha_per_cm", 0.01),
    "selection_mean": ("gauss_mu", 0.015),
    "selection_sd": ("gauss_sigma", 0.015),
    "m_k": ("MK", 0.06),
    "f_k": ("FK", 0.10),
    "f_m": ("FM", 0.10),
    "z_k": ("ZK", 0.05),
    "b_b0": ("BB0", 0.08),
    "y_r": ("YR", 0.08),
}
SUMMARY = {
    **{name: YEARLY[name] for name in ("linf", "lc", "m_k", "f_k", "f_m", "z_k", "b_b0", "y_r")},
    "lopt": ("Lopt", 0.03),
    "lc_opt": ("Lc_opt", 0.03),
    "bmsy_b0": ("Bmsy_B0", 0.03),
    "y_r_at_f_m_1": ("YR_at_FM1", 0.08),
    "lmean_at_f_m_1": ("Lmean_at_FM1", 0.03),
    "last_lc": ("last_Lc", 0.01),
    "last_f_m": ("last_FM", 0.10),
    "last_z_k": ("last_ZK", 0.05),
    "last_b_b0": ("last_BB0", 0.08),
    "b_bmsy": ("B_Bmsy", 0.08),
    "lmean_lopt": ("Lmean_Lopt", 0.03),
    "lc_lc_opt": ("Lc_Lc_opt", 0.03),
    "lmax_linf": ("L95_Linf", 0.01),
}
# A quarter of the default, which can only widen the gaps.
FEWER_DRAWS = LbbSettings(min_effective_draws=250)
LIMITS_TOLERANCE = 0.15
PRIOR_COLUMNS = {
    "linf_cm": "Linf_mean",
    "linf_sd_cm": "Linf_sd",
    "m_k": "MK_mean",
    "m_k_sd": "MK_sd",
    "f_k": "FK_median",
    "lc_cm": "Lc_mean",
    "lc_sd_cm": "Lc_sd",
    "l10_cm": "L10",
    "lc_start_cm": "Lc_start",
}


def run(case, settings, seed=0):
    return estimate_lbb_compat_years(
        {int(year): sample for year, sample in case.samples.items()},
        settings,
        **case.given,
        **case.lengths_given,
        lmat_cm=case.lmat_cm,
        selection=case.settings["selection"],
        pile_up=case.pile_up,
        merge_years=case.settings["merge_years"] == "1",
        seed=seed,
    )


def listed(row, column):
    return Estimate(*(float(row.get(column + end) or "nan") for end in ("", "_lo", "_hi")))


def gaps(found, row, table):
    """Name, gap and tolerance of each figure that the program gives, and of its limits."""
    for name, (column, tolerance) in table.items():
        assert (name in found) == bool(row[column]), name
        if name in found:
            ours, theirs = found[name], listed(row, column)
            yield name, abs(ours.estimate / theirs.estimate - 1), tolerance
            if f"{column}_lo" in row:
                gap = max(abs(ours.lower - theirs.lower), abs(ours.upper - theirs.upper))
                yield f"{name} limits", gap / (theirs.upper - theirs.lower), LIMITS_TOLERANCE


def all_gaps(case, result):
    for year, row in case.expected.items():
        yield from gaps(result.fits[int(year)].indicators, row, YEARLY)
    for name, *rest in gaps(result.summary, case.expected_summary, SUMMARY):
        yield f"summary {name}", *rest


@pytest.fixture(scope="module")
def runs():
    """Each stock's case, result and yearly models. The simulated stocks are in both sets."""
    done = {}

    def with_models(case):
        seen = []
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(
                compat,
                "report_years",
                lambda fitted, lmat_cm: seen.append(fitted) or report_years(fitted, lmat_cm),
            )
            return case, run(case, FEWER_DRAWS), seen[0]

    def of(cases):
        done.update({stock: with_models(cases[stock]) for stock in cases.keys() - done.keys()})
        return [done[stock] for stock in cases]

    return of


@pytest.fixture(params=["shipped_cases", "reference_cases"])
def stocks(request, runs):
    return runs(request.getfixturevalue(request.param))


def test_priors_and_classes_are_the_programs(stocks):
    for case, _, years in stocks:
        priors, z_k = priors_and_z_k(
            list(case.samples.values()), **case.given, **case.lengths_given
        )
        for year, row in case.expected_priors.items():
            model = years[int(year)].model
            found = {column: getattr(priors, name) for name, column in PRIOR_COLUMNS.items()}
            found["ZK_pooled"] = z_k
            if row["alpha_rel_mean"]:
                found["alpha_rel_mean"] = model.relative_slope
            else:
                found["gauss_mu_mean"], found["gauss_sigma_mean"] = model.bell_cm
            expected = {column: float(row[column]) for column in found if row[column]}
            assert {key: found[key] for key in expected} == pytest.approx(expected, rel=0.01)
            kept = [float(row[column]) for column in ("n_classes", "first_class", "last_class")]
            assert [model.lengths_cm.size, *model.lengths_cm[[0, -1]]] == kept


def test_posteriors_and_summaries_are_the_programs(stocks):
    by_name = defaultdict(list)
    for case, result, _ in stocks:
        assert list(result.fits) == [int(year) for year in case.expected]
        for name, gap, tolerance in all_gaps(case, result):
            assert gap < tolerance, f"{case.settings['stock']} {name}"
            by_name[name].append(gap)
    assert max(np.median(by_name[name]) for name in YEARLY) < 0.02


def test_the_last_year_holds_the_summarys_status(stocks, failed):
    for case, result, _ in stocks:
        last = result.fits[int(case.expected_summary["last_year"])].indicators
        for name in ("lopt", "lc_opt", "bmsy_b0", "b_bmsy", "lmean_lopt", "lc_lc_opt", "lmax_linf"):
            assert last.get(name) == result.summary.get(name)
        if case.lmat_cm:
            expected = float(case.expected_summary["pct_mature"])
            assert 100 * result.summary["mature"].estimate == pytest.approx(expected, rel=1e-7)
        assert not any("program_continues" in failed(fit) for fit in result.fits.values())


def with_listed_medians(year, row):
    """The year as if the sampler had drawn just what the program's did."""
    indicators = {name: listed(row, column) for name, (column, _) in YEARLY.items() if row[column]}
    columns = ("Linf", "MK", "FK")
    columns += ("Lc", "alpha_per_cm") if row["Lc"] else ("gauss_mu", "gauss_sigma")
    *stock, centre, spread = (np.array([float(row[column])]) for column in columns)
    medians = LbbParameters(*stock, (Ogive if row["Lc"] else Bell)(centre, spread))
    return CompatYear(replace(year.fit, indicators=indicators), year.model, medians, year.listed_cm)


def test_the_programs_medians_give_its_other_figures(stocks):
    for case, _, years in stocks:
        rows = {int(year): row for year, row in case.expected.items()}
        theirs = {year: with_listed_medians(years[year], row) for year, row in rows.items()}
        fits, summary = report_years(theirs, case.lmat_cm)
        for year, row in rows.items():
            own, found = theirs[year], fits[year].indicators
            yields = compat_yield(own.listed_cm, own.medians)
            for value, column in zip(yields, ("BB0", "YR"), strict=True):
                expected = astuple(listed(row, column))
                assert astuple(compat_limits(value, found)) == pytest.approx(expected, rel=1e-5)
            for name, column in (("lmean", "Lmean"), ("mature", "frac_mature")):
                expected = pytest.approx(float(row[column]), rel=1e-6) if row[column] else None
                assert (found[name].estimate if name in found else None) == expected
            l95_cm = found["l95_linf"].estimate * float(row["Linf"])
            assert l95_cm == pytest.approx(float(row["L95_true"]))
        for name, gap, _ in gaps(summary, case.expected_summary, SUMMARY):
            assert gap < 1e-5, f"{case.settings['stock']} {name}"


if __name__ == "__main__":
    from conftest import read_lbb_cases

    cases, worst = read_lbb_cases(Path(sys.argv[1])), defaultdict(tuple)
    for seed in range(10):
        for stock, case in cases.items():
            for name, gap, tolerance in all_gaps(case, run(case, LbbSettings(), seed)):
                worst[name] = max(worst[name], (gap, tolerance, stock))
    for name, (gap, tolerance, stock) in worst.items():
        print(f"{name}: {gap:.1%} of {tolerance:.1%} allowed ({stock})")
