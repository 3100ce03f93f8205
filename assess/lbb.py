"""LBB on each year of a stock, and how much its priors matter."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from ..data_contracts.reasons import Reason
from ..models import Estimate, NotAssessedError
from ..models.length import LengthSample, estimate_lbb, estimate_lbb_compat_years, merge_samples
from ..models.length.sample import merged_years
from ..models.results import check
from ..runtime.cache import recalled
from .attempt import Refusal, attempt
from .status import biomass_class
from .stocks import Findings, Fit, MethodResult, Stock, Year, is_guessed, sample_of

_COMPARED = ("b_b0", "b_bmsy", "f_m", "m_k", "linf")
_VARIANTS = ("no_priors", "linf_prior", "m_k_prior", "both_priors")


@dataclass(frozen=True)
class _Priors:
    linf_cm: float | None
    m_k: float | None

    @property
    def variant(self) -> str:
        return _VARIANTS[(self.linf_cm is not None) + 2 * (self.m_k is not None)]


@dataclass(frozen=True)
class _Run:
    fits: Mapping[Year, Fit | Refusal]
    summary: dict[str, Estimate] | None = None


def run_lbb(stock: Stock) -> list[MethodResult]:
    """LBB with all the priors that are known, and then the comparison of priors."""
    choices = stock.choices
    priors = _Priors(stock.figures["linf_cm"], stock.figures["m_k_prior"])
    if choices.compat:
        priors = _Priors(choices.given_linf_cm, choices.given_m_k)
    run = _run(stock, priors, stock.rows_by_year)
    results = [stock.result("lbb", year, fit) for year, fit in run.fits.items()]
    if choices.summary and run.summary:
        fish = sum(one.fish for one in results)
        results.append(MethodResult("lbb_summary", None, fish, Findings(run.summary)))
    return [*results, *_compare_priors(stock, priors, run)]


def _run(stock: Stock, priors: _Priors, years: Collection[Year]) -> _Run:
    figures, settings = stock.figures, stock.settings
    arguments: dict[str, Any] = {
        **vars(priors),
        "lc_cm": stock.choices.lc_cm,
        "lmat_cm": None if is_guessed(figures, "lmat_cm") else figures["lmat_cm"],
        "selection": stock.selection,
        "seed": settings.project.seed,
    }
    if stock.choices.compat:
        return _run_as_program(stock, arguments)

    def fit(sample: LengthSample) -> Fit:
        return recalled(estimate_lbb, sample, settings.lbb, **arguments)

    samples = _merged_samples(stock) if stock.choices.merge_years else stock.samples
    return _Run({year: stock.attempt(samples[year], fit) for year in years})


def _merged_samples(stock: Stock) -> dict[Year, LengthSample | Refusal]:
    sound = {
        year: one
        for year, one in stock.samples.items()
        if isinstance(one, LengthSample) and one.fish
    }
    pairs = merged_years([*sound]).items()
    return stock.samples | {year: merge_samples(sound[year], sound[other]) for year, other in pairs}


def _run_as_program(stock: Stock, arguments: Mapping[str, Any]) -> _Run:
    """LBB_33a takes lower bounds, and needs every year for its priors."""
    samples = {
        year: stock.refusals.get(year) or sample_of(rows, as_lower_bounds=True)
        for year, rows in stock.rows_by_year.items()
    }
    refusals = {year: one for year, one in samples.items() if isinstance(one, Refusal)}
    run = attempt(
        lambda: estimate_lbb_compat_years(
            {year: one for year, one in samples.items() if isinstance(one, LengthSample)},
            stock.settings.lbb,
            lstart_cm=stock.choices.lstart_cm,
            pile_up=stock.choices.pile_up,
            merge_years=stock.choices.merge_years,
            **arguments,
        )
    )
    if isinstance(run, Refusal):
        return _Run(dict.fromkeys(samples, run) | refusals)
    fits = {
        year: Refusal(fit.reason) if isinstance(fit, NotAssessedError) else fit
        for year, fit in run.fits.items()
    }
    return _Run({year: refusals.get(year) or fits[year] for year in samples}, run.summary)


def _compare_priors(stock: Stock, known: _Priors, run: _Run) -> Iterator[MethodResult]:
    """The four runs of Dimarchopoulou et al. (2021), or as many as there are priors for."""
    fitted = [year for year, fit in run.fits.items() if not isinstance(fit, Refusal)]
    years = {"none": [], "latest": fitted[-1:], "all": fitted}[stock.settings.lbb.compare_priors]
    if not years:
        return
    variants = [_Priors(None, None), replace(known, m_k=None), replace(known, linf_cm=None), known]
    runs = {
        priors.variant: run if priors == known else _run(stock, priors, years)
        for priors in dict.fromkeys(variants)
    }
    for year in years:
        fits = {variant: one.fits[year] for variant, one in runs.items()}
        yield stock.result("lbb_priors", year, _comparison(fits, stock))


def _comparison(fits: Mapping[str, Fit | Refusal], stock: Stock) -> Findings | Refusal:
    if len(fits) == 1:
        return Refusal(Reason("no_prior_to_compare"))
    sound = {variant: fit for variant, fit in fits.items() if not isinstance(fit, Refusal)}
    indicators = {
        f"{name}_{variant}": fit.indicators[name]
        for name in _COMPARED
        for variant, fit in sound.items()
        if name in fit.indicators
    }
    b_b0 = {variant: fit.indicators["b_b0"].estimate for variant, fit in sound.items()}
    found = [Reason("prior_run_biomass", b_b0=one, priors=Reason(by)) for by, one in b_b0.items()]
    failures = [
        Reason("prior_run_failed", priors=Reason(variant), reason=fit.reason)
        for variant, fit in fits.items()
        if isinstance(fit, Refusal)
    ]
    checks = (
        check(
            "all_fitted", not failures, len(sound), Reason("prior_runs_failed", failures=failures)
        ),
        check(
            "priors_agree",
            len({biomass_class(value, stock.settings.status) for value in b_b0.values()}) == 1,
            max(b_b0.values()) - min(b_b0.values()),
            Reason("priors_decide", runs=found),
        ),
    )
    return Findings(indicators, checks)
