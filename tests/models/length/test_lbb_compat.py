import numpy as np
import pytest

from kakap.data_contracts import LbbSettings
from kakap.models.length import CompatPriors, LengthSample, compat_priors, estimate_lbb_compat
from kakap.models.length._lbb._compat import compat_b_b0
from kakap.models.length._lbb._parameters import LbbParameters

# Enough that the scatter left is mostly the reference's own.
LONG = LbbSettings(min_effective_draws=4000)
TOLERANCES = {
    "linf": ("Linf", 0.01),
    "lc": ("Lc", 0.01),
    "selection_slope": ("alpha_per_cm", 0.01),
    "m_k": ("MK", 0.06),
    "f_k": ("FK", 0.10),
    "f_m": ("FM", 0.10),
    "z_k": ("ZK", 0.05),
    "b_b0": ("BB0", 0.08),
}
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


@pytest.fixture(params=["shipped_cases", "reference_cases"])
def cases(request):
    cases = request.getfixturevalue(request.param).values()
    return [case for case in cases if case.settings["selection"] == "ogive"]


def listed_priors(case):
    row = next(iter(case.expected_priors.values()))
    figures = {name: float(row[column]) for name, column in PRIOR_COLUMNS.items()}
    return CompatPriors(linf_is_given=case.given["linf_cm"] is not None, **figures)


def derived_priors(case):
    columns = {"lc_cm": "Lc_user", "lstart_cm": "Lstart_user"}
    lengths = {name: float(case.settings[key] or 0) or None for name, key in columns.items()}
    return compat_priors(list(case.samples.values()), **case.given, **lengths)


def merged_with(case, year):
    years = list(case.samples)
    if case.settings["merge_years"] == "1" and len(years) > 1:
        return case.samples[years[abs(years.index(year) - 1)]]
    return None


def test_priors_are_the_references(cases):
    for case in cases:
        assert vars(derived_priors(case)) == pytest.approx(vars(listed_priors(case)), rel=0.01)


@pytest.mark.parametrize("priors_of", [listed_priors, derived_priors])
def test_posteriors_are_the_references(cases, priors_of):
    differences = []
    for case in cases:
        priors = priors_of(case)
        for year, expected in case.expected.items():
            fit = estimate_lbb_compat(
                case.samples[year],
                priors,
                LONG,
                pile_up=case.pile_up,
                merged_with=merged_with(case, year),
            )
            where = f"{case.settings['stock']} {year}"
            classes = int(case.expected_priors[year]["n_classes"])
            assert np.isfinite(fit.fitted_counts).sum() == classes - 1, where
            differences.append([])
            for name, (column, tolerance) in TOLERANCES.items():
                found = fit.indicators[name]
                differences[-1].append(abs(found.estimate / float(expected[column]) - 1))
                assert differences[-1][-1] < tolerance, f"{where} {name}"
                if name not in ("b_b0", "selection_slope"):
                    lower, upper = (float(expected[f"{column}_{end}"]) for end in ("lo", "hi"))
                    assert (found.lower, found.upper) == pytest.approx(
                        (lower, upper), abs=0.15 * (upper - lower)
                    ), f"{where} {name}"
            assert 0 < fit.indicators["b_b0"].lower < fit.indicators["b_b0"].upper < 1
    assert np.median(differences, axis=0).max() < 0.02


def test_b_b0_from_the_references_medians(cases):
    for case in cases:
        priors = listed_priors(case)
        for year, expected in case.expected.items():
            lengths = case.samples[year].lengths_cm
            columns = ("Linf", "MK", "FK", "Lc", "alpha_per_cm")
            medians = LbbParameters(*(np.array([float(expected[name])]) for name in columns))
            found = compat_b_b0(lengths[lengths <= priors.linf_cm], medians)
            assert found[0] == pytest.approx(float(expected["BB0"]), rel=1e-5)


def test_a_listed_zero_costs_the_largest_class_and_says_so(shipped_cases, failed):
    case = shipped_cases["sim_yearround_pile1"]
    sample, priors = case.samples["2001"], listed_priors(case)
    with_zero = LengthSample(sample.lengths_cm, np.where(sample.lengths_cm == 55, 0, sample.counts))
    fit = estimate_lbb_compat(with_zero, priors)
    assert np.isnan(fit.fitted_counts[-1])
    assert failed(fit) == {"all_fish_used"}
    assert failed(estimate_lbb_compat(sample, priors)) == set()
