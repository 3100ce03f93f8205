"""SPR, LB-SPR, the catch curve and ELEFAN on one stock, and ELEFAN's growth put to use."""

import math
from dataclasses import replace
from typing import Any

import polars as pl

from ..data_contracts import Settings
from ..data_contracts.reasons import Reason
from ..models import Estimate, NotAssessedError
from ..models.length import (
    CatchCurveFit,
    Dome,
    ElefanFit,
    LengthFit,
    LengthSample,
    catch_indicators,
    check_cohorts_progress,
    estimate_catch_curve,
    estimate_elefan,
    estimate_lbspr,
    estimate_lbspr_compat,
    estimate_spr,
    smooth_lbspr,
)
from ..models.life_history import EMPIRICAL_M_CV
from ..models.results import LIMIT_Z_SCORE, check
from ..runtime.cache import recalled
from .attempt import Refusal, attempt
from .life_history import (
    Figures,
    check_life_history_known,
    constant_m_k,
    is_assumed,
    is_guessed,
    known_m_per_year,
    life_history,
    linf_cm,
)
from .stocks import Findings, MethodResult, Stock, series_of

_Range = tuple[float, float]


def run_spr(stock: Stock) -> list[MethodResult]:
    """The papers' SPR, and the shares of immature fish and mega-spawners, which need no fit."""
    settings = stock.settings

    def fit(sample: LengthSample) -> LengthFit:
        _require_large_fish_retained(stock)
        return recalled(
            estimate_spr,
            sample,
            life_history(stock.figures),
            settings.spr,
            seed=settings.project.seed,
            target_spr=settings.status.high_spr,
        )

    def read_catch(sample: LengthSample) -> Findings:
        return Findings(catch_indicators(sample, life_history(stock.figures), settings.spr))

    return [
        replace(result, more_indicators=catch.indicators)
        for result, catch in zip(
            stock.fit_years("spr", fit, check_life_history_known(stock.figures)),
            stock.fit_years("spr", read_catch),
            strict=True,
        )
    ]


def run_lbspr(
    stock: Stock, *, compat: bool, class_width_cm: float | None, dome_cm: _Range | None
) -> list[MethodResult]:
    """LB-SPR, with its smoothed series if the settings ask for it."""
    settings = stock.settings

    def fit(sample: LengthSample) -> LengthFit:
        _require_large_fish_retained(stock)
        life = replace(life_history(stock.figures), m_k=constant_m_k(stock.figures))
        if compat:
            return estimate_lbspr_compat(
                sample, life, settings.lbspr, class_width_cm=class_width_cm
            )
        return recalled(
            estimate_lbspr,
            sample,
            life,
            settings.lbspr,
            seed=settings.project.seed,
            target_spr=settings.status.high_spr,
            dome=Dome(*dome_cm) if dome_cm else None,
        )

    results = stock.fit_years("lbspr", fit, check_life_history_known(stock.figures))
    fits = {
        one.year: one.fit
        for one in results
        if one.year is not None and isinstance(one.fit, LengthFit)
    }
    if not (settings.lbspr.smooth and fits):
        return results
    smoothed = smooth_lbspr(fits, compat=compat)
    return [
        replace(one, more_indicators=smoothed[one.year]) if one.year in fits else one
        for one in results
    ]


def run_catch_curve(stock: Stock, **limits_cm: float | None) -> list[MethodResult]:
    """The length-converted catch curve."""
    figures = stock.figures

    def fit(sample: LengthSample) -> CatchCurveFit:
        _require_large_fish_retained(stock)
        size_cm = linf_cm(figures)
        if is_guessed(figures, "k_per_year"):
            raise NotAssessedError(Reason("unknown_k"))
        return recalled(
            estimate_catch_curve,
            sample,
            stock.settings.catch_curve,
            linf_cm=size_cm,
            k_per_year=figures["k_per_year"],
            m_per_year=known_m_per_year(figures),
            seed=stock.settings.project.seed,
            **limits_cm,
        )

    return stock.fit_years("catch_curve", fit)


def _require_large_fish_retained(stock: Stock) -> None:
    if stock.selection == "gaussian" and not stock.given.get("dome_cm"):
        raise NotAssessedError(Reason("gaussian_selection"))


def run_elefan(stock: Stock, **search: Any) -> list[MethodResult]:
    """As asked for by name, and so whether or not modes can be seen to move."""
    return [fit_growth(stock, **search)]


def fit_growth(
    stock: Stock,
    *,
    screened: bool = False,
    linf_range_cm: _Range | None = None,
    k_range: _Range | None = None,
    class_width_cm: float | None = None,
) -> MethodResult:
    """ELEFAN through all the dates. If `screened`, only where modes can be seen to move."""
    held = {name: (one, one) for name in ("linf_cm", "k") if (one := stock.given.get(name))}
    settings = stock.settings
    rows = stock.rows.filter(~pl.col("year").is_in([*stock.refusals], nulls_equal=True))

    def fit() -> ElefanFit:
        if rows.is_empty():
            raise NotAssessedError(next(iter(stock.refusals.values())).reason)
        series = series_of(rows)
        if screened and not check_cohorts_progress(series, settings.elefan).passed:
            raise NotAssessedError(Reason("no_moving_modes"))
        return recalled(
            estimate_elefan,
            series,
            settings.elefan,
            linf_range_cm=held.get("linf_cm", linf_range_cm),
            k_range_per_year=held.get("k", k_range),
            class_width_cm=class_width_cm,
            seed=settings.project.seed,
        )

    return MethodResult("elefan", None, float(rows.drop_nulls("date")["count"].sum()), attempt(fit))


def is_reliable(elefan: MethodResult) -> bool:
    """Whether its growth may replace the species' figures with nobody looking at the fit."""
    return not isinstance(elefan.fit, Refusal) and not _doubts(elefan)


def _doubts(elefan: MethodResult) -> list[str]:
    # Frequency tables never have trips, and the other checks show what that costs.
    return [name for name in elefan.failed if name != "enough_trips"]


def with_growth_of(elefan: MethodResult, stock: Stock) -> Stock:
    """The stock with ELEFAN's Linf and K, their uncertainty and their doubts."""
    if isinstance(elefan.fit, Refusal):
        return stock.refused(Refusal(Reason("no_elefan_growth", reason=elefan.fit.reason)))
    found, old = elefan.indicators, stock.figures
    is_empirical = known_m_per_year(old) is None
    errors = {
        "linf_cv": _log_sd(found["linf"]),
        "k_cv": _log_sd(found["k"]),
        "m_k_cv": EMPIRICAL_M_CV if is_empirical else 0,
    }
    failed = _doubts(elefan)
    why = Reason("doubtful_elefan_growth", checks=failed)
    doubt = check("growth_reliable", not failed, None, why)
    figures = _figures_with(found, old)
    return replace(
        stock,
        figures=figures,
        settings=_with_errors_of_at_least(errors, stock.settings),
        growth_checks=(doubt,),
    )


def _figures_with(found: dict[str, Estimate], old: Figures) -> Figures:
    linf_cm, k_per_year = found["linf"].estimate, found["k"].estimate
    m_per_year = found["m"].estimate if known_m_per_year(old) is None else old["m_per_year"]
    m_k = m_per_year / k_per_year if m_per_year else old["m_k_prior"]
    lmat_cm = old["lmat_cm"]
    if is_assumed(old, "lmat_cm"):
        lmat_cm *= linf_cm / old["linf_cm"]
    still_assumed = {
        "lmat_cm": is_assumed(old, "lmat_cm"),
        "m_k": not old["m_per_year"] and is_assumed(old, "m_k"),
    }
    return {
        **old,
        **{"linf_cm": linf_cm, "k_per_year": k_per_year, "lmat_cm": lmat_cm},
        **{"m_per_year": m_per_year, "m_k": m_k, "m_k_prior": m_k},
        "lmat95_cm": None if still_assumed["lmat_cm"] else old["lmat95_cm"],
        "assumed": ",".join(name for name, is_so in still_assumed.items() if is_so),
    }


def _log_sd(value: Estimate) -> float:
    return math.log((value.upper or value.estimate) / (value.lower or value.estimate)) / (
        2 * LIMIT_Z_SCORE
    )


def _with_errors_of_at_least(errors: dict[str, float], settings: Settings) -> Settings:
    sections = {}
    for name, section in settings:
        own = {key: max(value, errors[key]) for key, value in section if key in errors}
        sections[name] = section.model_copy(update=own)
    return settings.model_copy(update=sections)
