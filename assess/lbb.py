"""LBB on each year of a stock, and how much its priors matter."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from ..data_contracts.reasons import Reason
from ..models import Estimate, NotAssessedError
from ..models.length import LengthSample, estimate_lbb, estimate_lbb_compat_years, merge_samples
from ..models.length.sample import merged_years
from ..models.results import check
from ..runtime.cache import recalled
from .attempt import Refusal, attempt
from .life_history import is_guessed
from .methods import PRIOR_VARIANTS
from .status import biomass_class
from .stocks import Findings, Fit, MethodResult, Stock, Year, sample_of

_COMPARED = ("b_b0", "b_bmsy", "f_m", "m_k", "linf")
_PILE_UPS = {1: "on", 999: "estimated"}


@dataclass(frozen=True)
class _Priors:
    linf_cm: float | None
    m_k: float | None

    @property
    def variant(self) -> str:
        return PRIOR_VARIANTS[(self.linf_cm is not None) + 2 * (self.m_k is not None)]


@dataclass(frozen=True)
class _Run:
    fits: Mapping[Year, Fit | Refusal]
    summary: dict[str, Estimate] | None = None


def run_lbb(
    stock: Stock,
    *,
    compat: bool,
    pile_up: str | None,
    lstart_cm: float | None,
    summary: bool,
    selection: str | None,
    lc_cm: float | None,
    merge_years: bool,
    compare_priors: bool | None,
) -> list[MethodResult]:
    """LBB with all the priors that are known, and then the comparison of priors."""
    figures = stock.figures
    arguments: dict[str, Any] = {
        "lc_cm": lc_cm,
        "lmat_cm": None if is_guessed(figures, "lmat_cm") else figures["lmat_cm"],
        "selection": selection or stock.selection,
        "seed": stock.settings.project.seed,
        "merge_years": bool(merge_years),
    }
    priors, fit = _Priors(figures["linf_cm"], figures["m_k_prior"]), _run
    if compat:
        row = stock.lbb_settings
        priors, fit = _given_priors(stock), _run_as_program
        arguments |= {
            "lc_cm": lc_cm or row.get("lc_user"),
            "lstart_cm": lstart_cm or row.get("lstart_user"),
            "merge_years": bool(merge_years or row.get("mergelf")),
            "pile_up": pile_up or _PILE_UPS.get(row.get("pile", 0), "off"),
        }
    run = fit(stock, priors, stock.rows_by_year, **arguments)
    results = [stock.result("lbb", year, one) for year, one in run.fits.items()]
    if summary and run.summary:
        fish = sum(one.fish for one in results)
        results.append(MethodResult("lbb_summary", None, fish, Findings(run.summary)))
    fitted = [year for year, one in run.fits.items() if not isinstance(one, Refusal)]
    which = {True: "all", False: "none", None: stock.settings.lbb.compare_priors}[compare_priors]
    years = {"none": [], "latest": fitted[-1:], "all": fitted}[which]
    refit = partial(fit, stock, years=years, **arguments)
    return [*results, *(_compare_priors(stock, priors, run, refit, years) if years else ())]


def _given_priors(stock: Stock) -> _Priors:
    """The program LBB_33a knows no species: only flags, its settings file or ELEFAN give priors."""
    given, row = stock.given, stock.lbb_settings
    grown = stock.figures if stock.growth_checks else {}
    return _Priors(
        grown.get("linf_cm") or given.get("linf_cm") or row.get("linf_user"),
        given.get("mk") or row.get("mk_user") or grown.get("m_k_prior"),
    )


def _run(stock: Stock, priors: _Priors, years: Collection[Year], **arguments: Any) -> _Run:
    samples = _merged_samples(stock) if arguments.pop("merge_years") else stock.samples

    def fit(sample: LengthSample) -> Fit:
        return recalled(estimate_lbb, sample, stock.settings.lbb, **vars(priors), **arguments)

    return _Run({year: stock.attempt(samples[year], fit) for year in years})


def _merged_samples(stock: Stock) -> dict[Year, LengthSample | Refusal]:
    sound = {
        year: one
        for year, one in stock.samples.items()
        if isinstance(one, LengthSample) and one.fish
    }
    pairs = merged_years([*sound]).items()
    return stock.samples | {year: merge_samples(sound[year], sound[other]) for year, other in pairs}


def _run_as_program(
    stock: Stock, priors: _Priors, years: Collection[Year], **arguments: Any
) -> _Run:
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
            **vars(priors),
            **arguments,
        )
    )
    if isinstance(run, Refusal):
        return _Run(dict.fromkeys(samples, run) | refusals)
    fits = {
        year: Refusal(fit.reason) if isinstance(fit, NotAssessedError) else fit
        for year, fit in run.fits.items()
    }
    return _Run({year: refusals.get(year) or fits[year] for year in years}, run.summary)


def _compare_priors(
    stock: Stock, known: _Priors, run: _Run, refit: Callable[[_Priors], _Run], years: list[Year]
) -> Iterator[MethodResult]:
    """The four runs of Dimarchopoulou et al. (2021), or as many as there are priors for."""
    variants = [_Priors(None, None), replace(known, m_k=None), replace(known, linf_cm=None), known]
    runs = {
        priors.variant: run if priors == known else refit(priors)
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
