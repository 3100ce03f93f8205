"""LBB as the LBB_33a program computes it, faults included, for comparison with published work.

Written from a description of that program. Lengths are lower class bounds.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from ....data_contracts import LbbSettings
from ..._arrays import Floats
from ..._results import NotAssessedError, check
from .._classes import midpoints
from .._cohort import logistic_selection, numbers_in_steps, relative_biomass, survivors
from .._fit import LengthFit
from .._sample import LengthSample, require_fish, tally
from ._compat_priors import CompatPriors, pool_years
from ._parameters import LbbParameters
from ._posterior import sample_posterior
from ._target import Target, find_peak

_DEFAULTS = LbbSettings()
_PILE_UP_WEIGHTS = {"off": (0.0, 0.01), "on": (0.99, 1.0), "estimated": (0.0, 1.0)}
_DIRICHLET_SIZE = 10_000
_LOG_F_K_SD = 0.5
_SLOPE_CV = 0.025
_MIN_CLASSES = 5
_MAX_CLASSES = 500
_ACCEPTED_Z_K = (0.9, 25.0)


@dataclass(frozen=True, eq=False)
class _CompatModel:
    """Sampled as: log(Linf - last length), Z/K, log F/K, Lc, slope x Linf, logit pile-up weight."""

    lengths_cm: Floats
    shares: Floats
    priors: CompatPriors
    relative_slope: float
    pile_up_range: tuple[float, float]

    def parameters(self, draws: Floats) -> LbbParameters:
        linf_cm, f_k = self.lengths_cm[-1] + np.exp(draws[0]), np.exp(draws[2])
        return LbbParameters(linf_cm, draws[1] - f_k, f_k, draws[3], draws[4] / linf_cm)

    def predict(self, draws: Floats) -> Floats:
        """The share of each class but the first, predicted from the interval below its bound."""
        stock = self.parameters(draws)
        lowest, highest = self.pile_up_range
        pile_up = lowest + (highest - lowest) * special.expit(draws[5])
        edges_cm = self.lengths_cm[:, None]
        selection = logistic_selection(midpoints(edges_cm), stock.lc_cm, stock.slope_per_cm)
        z_k = stock.m_k + stock.f_k * selection
        alive = survivors(edges_cm, stock.linf_cm, z_k)
        catch = selection * ((1 - pile_up) * alive[1:] + pile_up * numbers_in_steps(alive, z_k))
        shares: Floats = catch / catch.sum(axis=0)
        return shares

    def log_density(self, draws: Floats) -> Floats:
        stock, priors = self.parameters(draws), self.priors
        z_scores = np.array(
            [
                (stock.linf_cm - priors.linf_cm) / priors.linf_sd_cm,
                (stock.m_k - priors.m_k) / priors.m_k_sd,
                (draws[2] - math.log(priors.f_k)) / _LOG_F_K_SD,
                (stock.lc_cm - priors.lc_cm) / priors.lc_sd_cm,
                (draws[4] / self.relative_slope - 1) / _SLOPE_CV,
            ]
        )
        log_jacobian = draws[0] + special.log_expit(draws[5]) + special.log_expit(-draws[5])
        sizes = _DIRICHLET_SIZE * self.predict(draws)
        log_likelihood = np.log(self.shares[1:]) @ sizes - special.gammaln(sizes).sum(axis=0)
        total: Floats = log_likelihood - np.sum(z_scores**2, axis=0) / 2 + log_jacobian
        return total

    def target(self) -> Target:
        priors, slope = self.priors, self.relative_slope
        gap_cm = max(priors.linf_cm - self.lengths_cm[-1], priors.linf_sd_cm)
        centres_and_spreads = [
            (math.log(gap_cm), priors.linf_sd_cm / gap_cm),
            (priors.m_k + priors.f_k, max(priors.f_k / 2, 0.5)),
            (math.log(priors.f_k), _LOG_F_K_SD),
            (priors.lc_cm, priors.lc_sd_cm),
            (slope, 2 * _SLOPE_CV * slope),
            (0.0, 2.0),
        ]
        return Target(self.log_density, *np.transpose(centres_and_spreads))


def estimate_lbb_compat(
    sample: LengthSample,
    priors: CompatPriors,
    settings: LbbSettings = _DEFAULTS,
    *,
    pile_up: Literal["off", "on", "estimated"] = "off",
    merged_with: LengthSample | None = None,
    seed: int = 0,
) -> LengthFit:
    """One year of LBB_33a with ogive selection. Raises NotAssessedError with the reason.

    `merged_with` is another year's sample, pooled with this one as the program's MergeLF does.
    """
    require_fish(sample)
    below_cm = priors.linf_cm if priors.linf_is_given else math.nextafter(priors.linf_cm, math.inf)
    all_cm, all_counts = tally(sample)
    listed_cm = all_cm[all_cm < below_cm]
    if merged_with:
        all_cm, weights = pool_years([tally(sample), tally(merged_with)], below_cm)
        all_counts = weights * sample.fish / weights.sum()
    listed = all_cm < below_cm
    kept = _kept_classes(all_counts[listed])
    shares = all_counts[kept] / all_counts[listed].sum()
    model = _CompatModel(
        lengths_cm=all_cm[kept],
        shares=np.where(shares > 0, shares, shares[shares > 0].min() / 100),
        priors=priors,
        relative_slope=_relative_slope(shares, priors),
        pile_up_range=_PILE_UP_WEIGHTS[pile_up],
    )
    rng = np.random.default_rng(seed)
    target = model.target()
    peak = find_peak(target, rng)
    posterior = sample_posterior(target, peak, settings.min_effective_draws, rng)

    stock = model.parameters(posterior.draws)
    indicators = stock.summarise(posterior)
    linf_cm, m_k, f_k, lc_cm = (
        np.array([indicators[name].estimate]) for name in ("linf", "m_k", "f_k", "lc")
    )
    if m_k[0] <= 0:
        raise NotAssessedError("the fit needs a natural mortality below zero")
    slope_per_cm = posterior.summarise(posterior.draws[4]).estimate / linf_cm
    at_medians = compat_b_b0(listed_cm, LbbParameters(linf_cm, m_k, f_k, lc_cm, slope_per_cm))
    b_b0 = posterior.summarise(compat_b_b0(listed_cm, stock), estimate=at_medians[0])

    z_k = indicators["z_k"].estimate
    dropped = 1 - float(shares.sum() * all_counts[listed].sum()) / sample.fish
    checks = (
        *posterior.checks,
        check(
            "plausible_mortality",
            _ACCEPTED_Z_K[0] <= z_k <= _ACCEPTED_Z_K[1],
            z_k,
            f"Z/K is {z_k:.2g}, at which LBB_33a stops without a result. Check Linf and the data.",
        ),
        check(
            "all_fish_used",
            not all_counts[kept.stop :].any(),
            1 - dropped,
            f"As in LBB_33a, the largest fish ({100 * dropped:.2g}% of all) were left out, which "
            "raises the mortality. Kakap's default LBB uses them.",
        ),
    )
    fitted = np.full_like(all_counts, np.nan)
    predicted = slice(kept.start + 1, kept.stop)
    fitted[predicted] = model.predict(posterior.draws) @ posterior.weights
    fitted *= all_counts[predicted].sum()
    midpoints_cm = all_cm + sample.class_width_cm / 2
    return LengthFit({"b_b0": b_b0, **indicators}, checks, midpoints_cm, all_counts, fitted)


def _kept_classes(counts: Floats) -> slice:
    """As many classes as hold fish, so each listed zero among them costs one of the largest."""
    occupied = np.flatnonzero(counts)
    if occupied.size < _MIN_CLASSES:
        raise NotAssessedError(f"fewer than {_MIN_CLASSES} length classes below Linf hold fish")
    if occupied.size > _MAX_CLASSES:
        raise NotAssessedError(f"the lengths are not grouped into {_MAX_CLASSES} classes or fewer")
    return slice(int(occupied[0]), int(occupied[0]) + occupied.size)


def _relative_slope(shares: Floats, priors: CompatPriors) -> float:
    rise = shares.max() / shares[np.argmax(shares > 0.1 * shares.max())]
    if rise == 1:
        raise NotAssessedError("the lengths have no rising limb from which to derive selection")
    return priors.linf_cm * math.log(rise) / (priors.lc_start_cm - priors.l10_cm)


def compat_b_b0(listed_cm: Floats, stock: LbbParameters) -> Floats:
    """B/B0 in steps of the listed classes, from the first with 1% selection up to Linf."""
    first = np.searchsorted(listed_cm, stock.lc_cm - 4.59 / stock.slope_per_cm)
    start_cm = listed_cm[np.minimum(first, np.searchsorted(listed_cm, stock.linf_cm) - 1)]
    reach_cm = float(np.max(stock.linf_cm - start_cm))
    width_cm = max(float(np.median(np.diff(listed_cm))), reach_cm / (2 * _MAX_CLASSES))
    edges_cm = start_cm + width_cm * np.arange(int(reach_cm / width_cm) + 2)[:, None]
    at_edges = logistic_selection(edges_cm, stock.lc_cm, stock.slope_per_cm)
    selection = np.where(edges_cm[1:] <= stock.linf_cm, midpoints(at_edges), at_edges[:-1])
    # The normal prior lets a few draws of M/K fall below zero, where B0 has no end.
    m_k = np.maximum(stock.m_k, 1e-3)
    return relative_biomass(edges_cm, selection, stock.linf_cm, m_k, stock.f_k)
