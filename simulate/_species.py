"""Which species are fished, their life history, and the part each plays in the fishery."""

import numpy as np
import polars as pl

from ..data_contracts._builtin import FAMILIES_FILE, LINF_PER_LMAX, SPECIES_FILE
from ._arrays import Floats
from ._grounds import HABITATS
from ._spec import FleetSpec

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
