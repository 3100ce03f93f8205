"""The grounds of an index's selected trips, and the index at each."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import polars as pl

from ...data_contracts import GroundSettings
from .._results import Check, NotAssessedError
from ._arrays import Mask
from ._grounds import find_grounds
from ._model import IndexModel
from ._standardize import IndexFit
from ._years import yearly_index

_PLACE_TERMS = ("area", "depth_m", "latitude", "longitude")
UNLIKELY_CHANCE = 0.001
_FIGURES = ("standardized", "lower", "upper", "normalized")
_SCHEMA = dict.fromkeys(_FIGURES, pl.Float64) | {
    "reason": pl.String,
    "positive_trips": pl.Int64,
    "trips_in_year": pl.Int64,
}


@dataclass(frozen=True)
class IndexedGrounds:
    """Small enough to keep for every series: it holds neither the models nor the density."""

    year: int
    held_terms: tuple[str, ...]
    grounds: pl.DataFrame
    """The columns of `FishingGrounds.grounds`, then standardized, lower, upper, normalized, reason,
    positive_trips and trips_in_year."""
    checks: tuple[Check, ...]


def index_grounds(fitted: IndexFit, settings: GroundSettings) -> IndexedGrounds:
    """Raises NotAssessedError if there is no ground. One without an index gets a reason."""
    selected, model = fitted.selection.selected, fitted.model
    trips = fitted.sample.trips.filter(selected)
    found = find_grounds(trips, settings)
    year = settings.year or fitted.index.years.drop_nulls("standardized")["year"][-1]
    in_models = {term.name for fit in model.fits for term in fit.design.terms}
    # A term can leave the models once its level without catches is dropped, and still matter there.
    relied_on = in_models | {term.name for term in model.scope.acted_on}
    held = tuple(name for name in _PLACE_TERMS if name in relied_on)

    ranks = found.trip_ranks.fill_null(0).to_numpy()
    positive, in_year = fitted.sample.present[selected], trips["year"].to_numpy() == year
    rows = []
    for ground in found.grounds.to_dicts():
        own = ranks == ground["rank"]
        figures = _index_at(model, {name: ground[name] for name in held}, year)
        if not figures["reason"] and _is_fished_out(positive[own], in_year[own]):
            figures = {"reason": f"none of its {in_year[own].sum()} trips caught the species"}
        rows.append(
            {**figures, "positive_trips": positive[own].sum(), "trips_in_year": in_year[own].sum()}
        )
    grounds = found.grounds.hstack(pl.DataFrame(rows, schema=_SCHEMA))
    return IndexedGrounds(year, held, grounds, found.checks)


def _is_fished_out(positive: Mask, in_year: Mask) -> bool:
    """The models give all grounds one trend, and so would not show a ground that has failed."""
    if in_year.all() or positive[in_year].any():
        return False
    return bool((1 - positive[~in_year].mean()) ** in_year.sum() < UNLIKELY_CHANCE)


def _index_at(model: IndexModel, place: Mapping[str, Any], year: int) -> dict[str, object]:
    if blank := [name for name, value in place.items() if value is None]:
        return {"reason": f"the models need its {' and '.join(blank)}, which no trip near it has"}
    try:
        years = yearly_index(model, place).years
    except NotAssessedError as error:
        return {"reason": str(error)}
    if year not in years["year"]:
        return {"reason": "the gear has no usable trip in that year"}
    return years.filter(year=year).select(*_FIGURES, "reason").row(0, named=True)
