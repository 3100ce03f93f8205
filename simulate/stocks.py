"""The species that are fished, each stock's fishing mortality, and its equilibrium.

The rates at the end act on the cohorts of length_study.py too.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from ..data_contracts.builtin import FAMILIES_FILE, LINF_PER_LMAX, SPECIES_FILE
from .grounds import HABITATS, LOG_RICHNESS
from .spec import FleetSpec, Floats

_ROLE_COLUMNS = ("species", "habitat", "trend", "typical_spr", "commonness")
# Chosen so that the demo meets each pairing of trend and SPR class. They describe no real stock.
_LEADING_ROLES = (
    ("Lutjanus malabaricus", "shelf", "falling", 0.10, 1.6),
    ("Pristipomoides multidens", "slope", "falling", 0.27, 1.5),
    ("Aphareus rutilans", "deep", "falling", 0.55, 1.0),
    ("Pristipomoides typus", "slope", "rising", 0.28, 1.2),
    ("Lutjanus erythropterus", "shelf", "rising", 0.12, 1.0),
    ("Etelis radiosus", "deep", "flat", 0.30, 0.8),
    ("Lutjanus sebae", "shelf", "flat", 0.15, 0.7),
    ("Pristipomoides filamentosus", "slope", "flat", 0.20, 0.8),
    ("Etelis coruscans", "deep", "rising", 0.45, 0.8),
    ("Epinephelus areolatus", "shelf", "flat", 0.50, 0.9),
    ("Epinephelus morrhua", "slope", "rising", 0.30, 0.6),
    ("Hyporthodus octofasciatus", "deep", "flat", 0.30, 0.001),
)
_LOG_CHANGE_OVER_SERIES = {"rising": 0.75, "flat": 0.0, "falling": -0.75}
_YEARLY_LOG_SD = 0.03
_SL50_PER_LINF = 0.38
_SL95_PER_LINF = 0.45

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


def choose_species(spec: FleetSpec, rng: np.random.Generator) -> pl.DataFrame:
    """A row per species: its role, its built-in figures and what follows from them."""
    built_in = pl.read_csv(SPECIES_FILE, infer_schema_length=None).drop_nulls("lmax_cm")
    families = pl.read_csv(FAMILIES_FILE).rename({"family": "family_key"})
    leading = pl.DataFrame(_LEADING_ROLES, schema=_ROLE_COLUMNS, orient="row")
    others = built_in.filter(~pl.col("species").is_in(leading["species"].to_list()))
    # Species that cannot be weighed come last, so only the largest fleets have them.
    others = others.sort(pl.col("a").is_null(), maintain_order=True)

    family = pl.col("family").str.to_lowercase()
    linf_cm = pl.col("lmax_cm") * LINF_PER_LMAX
    return (
        pl.concat([leading, _minor_roles(others["species"], rng)])
        .head(spec.species)
        .join(built_in, on="species", how="left", maintain_order="left")
        .with_columns(
            family_key=pl.when(family.is_in(families["family_key"].to_list()))
            .then(family)
            .otherwise(pl.lit("others"))
        )
        .join(families, on="family_key", how="left", maintain_order="left")
        .with_columns(
            pl.col("basis_factor").fill_null(1.0),
            log_change=pl.col("trend").replace_strict(_LOG_CHANGE_OVER_SERIES),
            linf_cm=linf_cm,
            lmat_cm=linf_cm * pl.col("lmat_linf"),
            sl50_cm=linf_cm * _SL50_PER_LINF,
            sl95_cm=linf_cm * _SL95_PER_LINF,
        )
    )


def draw_abundance(spec: FleetSpec, species: pl.DataFrame, rng: np.random.Generator) -> Floats:
    """Exploitable biomass by species and year, relative to each species' mean."""
    log_trend = np.outer(species["log_change"].to_numpy(), spec.progress)
    biomass = np.exp(log_trend + rng.normal(0, _YEARLY_LOG_SD, log_trend.shape))
    relative: Floats = biomass / biomass.mean(axis=1, keepdims=True)
    return relative


def _minor_roles(names: pl.Series, rng: np.random.Generator) -> pl.DataFrame:
    count = len(names)
    return pl.DataFrame(
        {
            "species": names,
            "habitat": np.resize(HABITATS, count),
            "trend": rng.choice(list(_LOG_CHANGE_OVER_SERIES), count),
            "typical_spr": rng.uniform(0.08, 0.55, count),
            "commonness": np.geomspace(0.4, 0.005, count),
        }
    )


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


def m_at_length(length_cm: Floats, linf_cm: float, k_per_year: float, factor: float) -> Floats:
    """Gislason et al. (2010), per year, scaled by family as in Dimarchopoulou et al. (2021)."""
    m_per_year: Floats = factor * 1.733 * k_per_year * linf_cm**1.44 / length_cm**1.61
    return m_per_year


def logistic_share(length_cm: Floats, l50_cm: float, l95_cm: float) -> Floats:
    steepness = np.log(19) / (l95_cm - l50_cm)
    share: Floats = 1 / (1 + np.exp(-steepness * (length_cm - l50_cm)))
    return share


def sum_to_midstep(rate_per_year: Floats, step_years: float) -> Floats:
    """A rate accumulated along each row, up to the middle of each step."""
    return (np.cumsum(rate_per_year, axis=1) - rate_per_year / 2) * step_years
