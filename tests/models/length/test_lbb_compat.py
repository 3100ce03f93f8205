import numpy as np
import pytest

from kakap.data_contracts import LbbSettings
from kakap.models import NotAssessedError
from kakap.models.length import (
    LengthSample,
    compat_priors,
    estimate_lbb_compat,
    estimate_lbb_compat_years,
)

QUICK = LbbSettings(min_effective_draws=100)


@pytest.fixture(scope="module")
def year_round(shipped_cases):
    return shipped_cases["sim_yearround_pile1"].samples["2001"]


def run(samples, **options):
    return estimate_lbb_compat_years(samples, QUICK, **{"linf_cm": 60} | options)


def test_a_listed_zero_costs_the_largest_class_and_says_so(year_round, failed):
    sample, priors = year_round, compat_priors([year_round], linf_cm=60)
    with_zero = LengthSample(sample.lengths_cm, np.where(sample.lengths_cm == 55, 0, sample.counts))
    fit = estimate_lbb_compat(with_zero, priors, QUICK)
    assert np.isnan(fit.fitted_counts[-1])
    assert failed(fit) == {"all_fish_used"}
    assert failed(estimate_lbb_compat(sample, priors, QUICK)) == set()


def test_one_year_alone_is_that_year_of_the_stock(shipped_cases):
    samples = shipped_cases["sim_sprat_heavy"].samples
    priors = compat_priors(list(samples.values()))
    alone = estimate_lbb_compat(samples["2003"], priors, QUICK, merged_with=samples["2002"])
    backwards = {int(year): samples[year] for year in reversed(samples)}
    fits = run(backwards, linf_cm=None, merge_years=True).fits
    assert list(fits) == [2001, 2002, 2003]
    assert alone.indicators.items() <= fits[2003].indicators.items()


def test_bad_years_do_not_end_the_run(year_round):
    empty, sparse = LengthSample([], []), LengthSample([30, 31], [1, 1])
    result = run({2001: empty, 2002: year_round, 2003: sparse})
    assert "no fish" in str(result.fits[2001])
    assert "fewer than 5" in str(result.fits[2003])
    assert result.summary["b_bmsy"] == result.fits[2002].indicators["b_bmsy"]


def test_merging_passes_over_a_year_without_fish(year_round):
    other = LengthSample(year_round.lengths_cm, year_round.counts * year_round.lengths_cm**-1)
    samples = {2001: year_round, 2003: other}
    with_gap = run(samples | {2002: LengthSample([30], [0])}, merge_years=True)
    assert with_gap.summary == run(samples, merge_years=True).summary


def test_two_years_are_not_smoothed(year_round):
    other = LengthSample(year_round.lengths_cm, year_round.counts * year_round.lengths_cm**-1)
    result = run({2001: year_round, 2002: other})
    assert result.summary["last_b_b0"] == result.fits[2002].indicators["b_b0"]


def test_a_year_that_would_stop_the_program_is_flagged_wherever_it_is_smoothed_in(
    year_round, failed
):
    lengths_cm = year_round.lengths_cm
    crashed = LengthSample(lengths_cm, year_round.counts * np.exp(-np.maximum(lengths_cm - 28, 0)))
    samples = dict.fromkeys(range(2001, 2006), year_round) | {2002: crashed}
    fits = run(samples, pile_up="on").fits
    assert "plausible_mortality" in failed(fits[2002])
    flagged = [year for year, fit in fits.items() if "program_continues" in failed(fit)]
    assert flagged == [2002, 2003, 2004]
    assert "in 2002" in fits[2004].checks[-1].message


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"linf_cm": 5}, "no fish shorter than Linf"),
        ({"lc_cm": 70}, "longer than Lc"),
        ({"lmat_cm": -1}, "above zero"),
        ({"selection": "gaussian", "linf_cm": 45}, "no room for fishing"),
    ],
)
def test_a_stock_without_a_fit_gives_each_year_the_reason(year_round, options, reason):
    result = run({None: year_round}, **options)
    assert isinstance(result.fits[None], NotAssessedError)
    assert reason in str(result.fits[None])
    assert result.summary == {}


def test_a_given_lc_does_not_stand_in_for_a_missing_rising_limb():
    falling = LengthSample(np.arange(20, 50), np.arange(30, 0, -1))
    assert "no rising limb" in str(run({None: falling}, lc_cm=22, lstart_cm=25).fits[None])
    assert isinstance(run({None: falling}, lc_cm=22).fits[None], NotAssessedError)


@pytest.mark.parametrize("selection", ["ogive", "gaussian"])
@pytest.mark.parametrize("scale", [1 / 60, 5])
def test_a_clam_and_a_shark_have_the_same_status(year_round, selection, scale):
    def b_bmsy(scale):
        sample = LengthSample(scale * year_round.lengths_cm, year_round.counts)
        return run({None: sample}, linf_cm=60 * scale, selection=selection).summary["b_bmsy"]

    assert b_bmsy(scale).estimate == pytest.approx(b_bmsy(1).estimate, rel=0.02)


def test_no_years_give_nothing():
    assert vars(run({})) == {"fits": {}, "summary": {}}
