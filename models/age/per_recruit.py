"""Spawning biomass as a share of the unfished: per recruit, and allowing for lost recruits."""

import math
from collections.abc import Mapping

import numpy as np

from ...data_contracts import AgeSettings
from ...data_contracts.errors import NotAssessedError
from ...data_contracts.reasons import Reason
from ..numerics import LOGIT_95, Floats, ogive
from ..results import Estimate, check, check_width
from .catch_curve import M_RANGE_PER_YEAR
from .fit import CURVE_POINTS, AgeFit, length_at_age, sum_before, with_limits

THRESHOLD_BIOMASS = 0.3
"""The paper's stand-in for Bmsy, as a share of the unfished spawning biomass."""

_AGES_YEARS = np.arange(201.0)
_MIN_UNFISHED_MATURE_SHARE = 0.01
_MAY_BE_NEGATIVE = ("t0", "selection_a50")
_MAY_BE_ZERO = ("f",)

Source = AgeFit | Mapping[str, float]
_Figures = Mapping[str, Floats]


def estimate_per_recruit(
    catch_curve: Source,
    growth: Source,
    maturity: Source,
    length_weight: Source | None = None,
    *,
    settings: AgeSettings | None = None,
) -> AgeFit:
    """`spr`, `b_b0`, and `b_bmsy`, which is the latter over 0.3.

    Each argument is a fit, whose resamples then enter the limits, or figures under the fit's
    names: m, f, a50 and slope; linf, k and t0; a50 and a95, or l50 and l95; and b, else 3.
    """
    steepness = (settings or AgeSettings()).steepness
    best, draws = _gather(catch_curve, growth, maturity, length_weight or {"b": 3.0})
    _require_sound({name: values.item() for name, values in best.items()})
    spr = _spr(best)
    if np.isnan(spr).any():
        raise NotAssessedError(Reason("no_fish_mature_unfished"))
    point = _indicators(spr, steepness)
    sprs = _spr(draws)
    resampled = _indicators(sprs[~np.isnan(sprs)], steepness) if sprs.size > 1 else {}
    if np.isnan(sprs).mean() > 0.1:
        raise NotAssessedError(Reason("resamples_without_spawners"))
    plain = {name: Estimate(values.item()) for name, values in point.items()}
    indicators = with_limits(point, resampled) if resampled else plain
    checks = (
        check_width("SPR", indicators["spr"], Reason("age_more_fish")),
        check(
            "stock_persists",
            point["b_b0"].item() > 0,
            spr.item(),
            Reason("stock_cannot_last", steepness=steepness),
        ),
    )
    f = best["f"].ravel()
    curve_f = np.linspace(0, max(2 * f.item(), 3 * best["m"].item()), CURVE_POINTS)
    curve = _indicators(_spr({**best, "f": curve_f[:, None]}), steepness)["b_b0"]
    fish = catch_curve.fish if isinstance(catch_curve, AgeFit) else 0.0
    observed = (f, point["b_b0"])
    return AgeFit(indicators, checks, fish, observed, (curve_f, curve), resampled)


def _gather(
    catch_curve: Source, growth: Source, maturity: Source, length_weight: Source
) -> tuple[_Figures, _Figures]:
    """Every figure as a column: of its one best value, and of its value in each resample."""
    by_age = "a50" in (maturity.indicators if isinstance(maturity, AgeFit) else maturity)
    best: dict[str, Floats] = {}
    draws: dict[str, Floats] = {}
    for source, names, prefix in (
        (catch_curve, ("m", "f"), ""),
        (catch_curve, ("a50", "slope"), "selection_"),
        (growth, ("linf", "k", "t0"), ""),
        (maturity, ("a50", "a95") if by_age else ("l50", "l95"), ""),
        (length_weight, ("b",), ""),
    ):
        for name in names:
            value = source.indicators[name].estimate if isinstance(source, AgeFit) else source[name]
            own = source.draws if isinstance(source, AgeFit) else {}
            best[prefix + name] = np.array([[value]], dtype=float)
            draws[prefix + name] = own.get(name, best[prefix + name])
    resamples = max(values.size for values in draws.values())
    return best, {name: np.resize(values, (resamples, 1)) for name, values in draws.items()}


def _require_sound(figures: Mapping[str, float]) -> None:
    for name, value in figures.items():
        least = -1e6 if name in _MAY_BE_NEGATIVE else 0 if name in _MAY_BE_ZERO else 1e-12
        least = M_RANGE_PER_YEAR[0] if name == "m" else least
        if not (least <= value <= 1e15 and math.isfinite(value)):
            raise NotAssessedError(Reason("figure_cannot_be", name=name, value=value))
    at_50, at_95 = ("a50", "a95") if "a50" in figures else ("l50", "l95")
    if figures[at_95] <= figures[at_50]:
        raise NotAssessedError(Reason("figure_not_above", name=at_95, other=at_50))
    if figures.get("l50", 0) >= figures["linf"]:
        raise NotAssessedError(Reason("maturity_not_below_linf"))


def _spr(figures: _Figures) -> Floats:
    """NaN where next to nothing matures. The sex ratio and the weight's scale cancel."""
    share_of_linf = length_at_age(_AGES_YEARS, 1.0, figures["k"], figures["t0"])
    if "a50" in figures:
        sizes, at_50, at_95 = _AGES_YEARS, figures["a50"], figures["a95"]
    else:
        sizes, at_50, at_95 = figures["linf"] * share_of_linf, figures["l50"], figures["l95"]
    weight = share_of_linf ** figures["b"]
    mature_weight = weight * ogive(sizes, at_50, LOGIT_95 / np.maximum(at_95 - at_50, 1e-12))
    selected = ogive(_AGES_YEARS, figures["selection_a50"], figures["selection_slope"])
    unfished = _survivors(figures["m"] + np.zeros_like(_AGES_YEARS))
    fished = _survivors(figures["m"] + figures["f"] * selected)
    spawners = np.vecdot(unfished, mature_weight)
    is_viable = spawners > _MIN_UNFISHED_MATURE_SHARE * np.vecdot(unfished, weight)
    spr: Floats = np.vecdot(fished, mature_weight) / np.where(is_viable, spawners, np.nan)
    return spr


def _survivors(z_per_year: Floats) -> Floats:
    """To each age, where the paper misprints one year's survival. The last holds all older."""
    survivors = np.exp(-sum_before(z_per_year))
    survivors[:, -1] /= -np.expm1(-z_per_year[:, -1])
    return survivors


def _indicators(spr: Floats, steepness: float) -> dict[str, Floats]:
    """Recruitment follows Beverton and Holt's curve."""
    biomass = ((4 * steepness * spr + steepness - 1) / (5 * steepness - 1)).clip(0, 1)
    return {"spr": spr, "b_b0": biomass, "b_bmsy": biomass / THRESHOLD_BIOMASS}
