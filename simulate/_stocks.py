"""Each stock's fishing mortality, and the equilibrium that it leads to."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from ._arrays import Floats
from ._cohort_rates import logistic_share, m_at_length, sum_to_midstep
from ._grounds import LOG_RICHNESS
from ._spec import FleetSpec

_STEP_YEARS = 1 / 12
_YEARS_FOLLOWED = 60
_RECRUIT_LENGTH_PER_LINF = 0.2
# Cut at two standard deviations, the fastest growers end near Lmax.
_LINF_CV = 0.06
_GROWTH_DEVIATES = np.linspace(-2, 2, 25)
_TRIAL_F_PER_YEAR = np.geomspace(0.01, 3, 30)
_AREA_LOG_F_SD = 0.12
# Poor grounds are the hard-fished ones, and a falling stock is under growing pressure.
_LOG_F_PER_LOG_RICHNESS = -0.7
_LOG_F_PER_LOG_ABUNDANCE = -0.3


@dataclass(frozen=True)
class Stocks:
    """Arrays by species, area and year."""

    f_per_year: Floats
    spr: Floats
    b_b0: Floats
    relative_weight: Floats
    """The mean weight of a caught fish, over the mean for its species."""
    length_cdf: Floats
    """With a last axis of whole centimetres from 0: the share of the catch up to that length."""


class _Cohort:
    """Recruits of one species followed month by month, in groups that differ in Linf."""

    def __init__(self, species: Mapping[str, Any]) -> None:
        linf_cm, k_per_year = species["linf_cm"], species["k_per_year"]
        group_linf_cm = linf_cm * (1 + _LINF_CV * _GROWTH_DEVIATES[:, None])
        years = np.arange(_STEP_YEARS / 2, _YEARS_FOLLOWED, _STEP_YEARS)
        growth_left_cm = group_linf_cm - _RECRUIT_LENGTH_PER_LINF * linf_cm
        length_cm = group_linf_cm - growth_left_cm * np.exp(-k_per_year * years)

        m_per_year = m_at_length(length_cm, linf_cm, k_per_year, species["mortality_factor"])
        selected = logistic_share(length_cm, species["sl50_cm"], species["sl95_cm"])
        recruits = np.exp(-(_GROWTH_DEVIATES[:, None] ** 2) / 2)

        self._unfished = (recruits * np.exp(-sum_to_midstep(m_per_year, _STEP_YEARS))).ravel()
        self._years_exposed = sum_to_midstep(selected, _STEP_YEARS).ravel()
        self.length_class = length_cm.round().astype(np.int64).ravel()
        self.selected = selected.ravel()
        # Only ratios of weights are needed, so a drops out, and the cube law can stand in for b.
        self.weight = (length_cm ** (species["b"] or 3.0)).ravel()
        self._mature_weight = self.weight * (length_cm >= species["lmat_cm"]).ravel()

    def survivors(self, f_per_year: Floats) -> Floats:
        """A row of numbers alive for each fishing mortality."""
        alive: Floats = self._unfished * np.exp(-np.outer(f_per_year, self._years_exposed))
        return alive

    def spr(self, survivors: Floats) -> Floats:
        return self._share_left(survivors, self._mature_weight)

    def b_b0(self, survivors: Floats) -> Floats:
        return self._share_left(survivors, self.weight * self.selected)

    def f_giving(self, spr: float) -> float:
        trial_spr = self.spr(self.survivors(_TRIAL_F_PER_YEAR))
        return float(np.interp(-spr, -trial_spr, _TRIAL_F_PER_YEAR))

    def _share_left(self, survivors: Floats, weight: Floats) -> Floats:
        share: Floats = (survivors * weight).sum(axis=1) / (self._unfished * weight).sum()
        return share


def draw_stocks(spec: FleetSpec, species: pl.DataFrame, rng: np.random.Generator) -> Stocks:
    """Gives each species an F near that of its typical SPR, varied by area and year."""
    shape = (spec.species, spec.areas, spec.years)
    f_per_year, spr, b_b0, weight = (np.empty(shape) for _ in range(4))
    classes = int(species["linf_cm"].to_numpy().max() * (1 + _LINF_CV * _GROWTH_DEVIATES[-1])) + 2
    length_cdf = np.empty((*shape, classes))

    for index, row in enumerate(species.iter_rows(named=True)):
        cohort = _Cohort(row)
        by_area = rng.normal(
            _LOG_F_PER_LOG_RICHNESS * LOG_RICHNESS[: spec.areas], _AREA_LOG_F_SD, spec.areas
        )
        by_year = _LOG_F_PER_LOG_ABUNDANCE * row["log_change"] * spec.progress
        f_per_year[index] = cohort.f_giving(row["typical_spr"]) * np.exp(by_area[:, None] + by_year)
        for area in range(spec.areas):
            survivors = cohort.survivors(f_per_year[index, area])
            caught = survivors * cohort.selected
            spr[index, area] = cohort.spr(survivors)
            b_b0[index, area] = cohort.b_b0(survivors)
            weight[index, area] = (caught * cohort.weight).sum(axis=1) / caught.sum(axis=1)
            length_cdf[index, area] = np.cumsum(
                [np.bincount(cohort.length_class, of_year, classes) for of_year in caught], axis=1
            )

    return Stocks(
        f_per_year=f_per_year,
        spr=spr,
        b_b0=b_b0,
        relative_weight=weight / weight.mean(axis=(1, 2), keepdims=True),
        length_cdf=length_cdf / length_cdf[..., -1:],
    )
