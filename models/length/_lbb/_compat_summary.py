"""What LBB_33a reports beside each year's fit: reference points, and status smoothed over years."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import astuple

import numpy as np

from ..._arrays import Floats
from ..._results import Estimate
from ._compat import CompatYear, compat_yield
from ._compat_models import BellModel
from ._parameters import LbbParameters
from ._selection import Bell, Ogive

Indicators = dict[str, Estimate]
SMOOTHED_YEARS = 3


def catch_figures(year: CompatYear, lmat_cm: float | None) -> Indicators:
    """Read from the classes that were fitted. There is no Lmean without fish from Lc upwards."""
    lengths_cm, shares = year.model.lengths_cm, year.model.shares / year.model.shares.sum()
    l95_cm = lengths_cm[np.argmax(shares.cumsum() >= 0.95)]
    figures = {"l95_linf": l95_cm / year.medians.linf_cm[0]}
    curve = year.medians.selection
    if isinstance(curve, Ogive) and (caught := lengths_cm >= curve.lc_cm).any():
        figures["lmean"] = np.average(lengths_cm[caught], weights=shares[caught])
    if lmat_cm is not None:
        figures["mature"] = np.average(lengths_cm > lmat_cm, weights=shares)
    return _without_limits(figures)


def across_years(years: Sequence[CompatYear]) -> Indicators:
    """The median of each estimate and of each limit, and the reference points from those."""
    summary = {
        name: _combine(np.median, [year.fit.indicators[name] for year in years])
        for name in years[0].fit.indicators
    }
    linf_cm, m_k, f_k = (np.array([summary[name].estimate]) for name in ("linf", "m_k", "f_k"))
    stock = LbbParameters(linf_cm, m_k, f_k, _median_selection(years, linf_cm))
    listed_cm = np.unique(np.concatenate([year.listed_cm for year in years]))
    bmsy_b0, y_r = compat_yield(listed_cm, stock.at_msy())
    last = years[-1].model
    lc_cm = last.half_height_cm if isinstance(last, BellModel) else summary["lc"].estimate
    return summary | _without_limits(
        {
            "lopt": linf_cm[0] * np.median([_lopt_linf(year) for year in years]),
            "lc_opt": stock.lc_opt_cm(summary["f_m"].estimate)[0],
            "bmsy_b0": bmsy_b0,
            "y_r_at_f_m_1": y_r,
            "lmean_at_f_m_1": (2 * m_k[0] * lc_cm + linf_cm[0]) / (2 * m_k[0] + 1),
        }
    )


def smoothed(recent: Sequence[CompatYear]) -> Indicators:
    return {
        name: _combine(np.mean, [year.fit.indicators[name] for year in recent])
        for name in recent[0].fit.indicators
    }


def smoothed_status(recent: Sequence[CompatYear], summary: Indicators) -> Indicators:
    """Ratios of means over the given years."""
    means = smoothed(recent)
    linf_cm = means["linf"].estimate
    ratios = {"lmax_linf": np.mean([year.model.lengths_cm[-1] for year in recent]) / linf_cm}
    if "lc" in means:
        ratios["lc_lc_opt"] = means["lc"].estimate / summary["lc_opt"].estimate
    catches = [catch_figures(year, None) for year in recent]
    if all("lmean" in catch for catch in catches):
        lopt_cm = linf_cm * np.mean([_lopt_linf(year) for year in recent])
        ratios["lmean_lopt"] = np.mean([catch["lmean"].estimate for catch in catches]) / lopt_cm
    b_bmsy = np.divide(astuple(means["b_b0"]), summary["bmsy_b0"].estimate)
    return {"b_bmsy": Estimate(*b_bmsy.tolist()), **_without_limits(ratios)}


def _lopt_linf(year: CompatYear) -> float:
    return float(year.medians.lopt_cm[0] / year.medians.linf_cm[0])


def _median_selection(years: Sequence[CompatYear], linf_cm: Floats) -> Ogive | Bell:
    """The program takes the median of an ogive's slope relative to each year's Linf."""
    curves = [year.medians.selection for year in years]
    centre_cm, spreads = np.transpose([astuple(curve) for curve in curves], (1, 0, 2))
    if isinstance(curves[0], Bell):
        return Bell(np.median(centre_cm, axis=0), np.median(spreads, axis=0))
    relative_slopes = spreads * [year.medians.linf_cm for year in years]
    return Ogive(np.median(centre_cm, axis=0), np.median(relative_slopes, axis=0) / linf_cm)


def _combine(average: Callable[..., Floats], estimates: Sequence[Estimate]) -> Estimate:
    return Estimate(*average([astuple(estimate) for estimate in estimates], axis=0).tolist())


def _without_limits(figures: Mapping[str, float | np.floating]) -> Indicators:
    return {name: Estimate(float(value)) for name, value in figures.items()}
