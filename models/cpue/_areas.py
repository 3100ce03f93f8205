"""An index for each area, from one model with an effect for every year and area."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from .._phrases import listed
from .._results import NotAssessedError
from ._area_total import weighted_total
from ._area_weights import weigh_areas
from ._blanks import complete_rows
from ._cells import cell_terms, fit_cells
from ._standardize import IndexFit
from ._years import YearlyIndex

FEWEST_POSITIVE_TRIPS_PER_AREA = 30


@dataclass(frozen=True)
class AreaIndices:
    """The areas side by side, in units that can be compared and summed."""

    areas: dict[str, YearlyIndex | NotAssessedError]
    """Every area of the selected trips."""
    weights: dict[str, float]
    """The share in the total of each area that is in it."""
    weight_basis: str
    """settings, fished_ground or equal."""
    total: YearlyIndex | NotAssessedError
    """Its years have `filled_weight`: the share of the areas that was filled from the others."""


def index_areas(fitted: IndexFit) -> AreaIndices:
    """On the index's own trips and terms. Raises NotAssessedError without two well-fished areas."""
    return fitted.sample.once((AreaIndices, fitted.settings), lambda: _index_areas(fitted))


def _index_areas(fitted: IndexFit) -> AreaIndices:
    sample, area = fitted.sample, fitted.sample.factor("area")
    if area is None or area.blank.all():
        raise NotAssessedError("the trips have no area")
    rows = complete_rows(fitted.selection.selected, [area, *cell_terms(fitted).values()])
    positives = dict(zip(area.levels, area.count(rows & (sample.cpue > 0)).tolist(), strict=True))
    names = [name for name, count in positives.items() if count >= FEWEST_POSITIVE_TRIPS_PER_AREA]
    if len(names) < 2:
        raise NotAssessedError(
            f"fewer than two areas have {FEWEST_POSITIVE_TRIPS_PER_AREA} selected trips with the "
            "species"
        )
    cells = fit_cells(fitted, area, rows, names)

    areas: dict[str, YearlyIndex | NotAssessedError] = {
        name: _one_area(cells, name)
        if name in names
        else NotAssessedError(
            f"it has fewer than {FEWEST_POSITIVE_TRIPS_PER_AREA} selected trips with the species "
            f"({positives[name]})"
        )
        for name in area.names(area.count(rows) > 0)
    }
    indexed = [name for name, one in areas.items() if isinstance(one, YearlyIndex)]
    weights, basis = weigh_areas(sample, area, rows, indexed, fitted.settings.area_weights)
    try:
        return AreaIndices(areas, weights, basis, _total(cells, weights, indexed))
    except NotAssessedError as error:
        return AreaIndices(areas, weights, basis, NotAssessedError(str(error)))


def _of_areas(cells: YearlyIndex, names: list[str]) -> YearlyIndex:
    own = cells.years.drop_nulls("standardized")["area"].is_in(names).to_numpy()
    frame = cells.years.filter(pl.col("area").is_in(names))
    return YearlyIndex(frame, cells.log_covariance[np.ix_(own, own)])


def _one_area(cells: YearlyIndex, name: str) -> YearlyIndex | NotAssessedError:
    own = _of_areas(cells, [name])
    if not own.log_covariance.size:
        reasons = "; or ".join(own.years["reason"].unique(maintain_order=True))
        return NotAssessedError(f"no year has an index: {reasons}")
    index = pl.col("standardized")
    years = own.years.drop("area", "none_caught").with_columns(normalized=index / index.mean())
    return replace(own, years=years)


def _total(cells: YearlyIndex, weights: dict[str, float], indexed: list[str]) -> YearlyIndex:
    if len(weights) < 2:
        raise NotAssessedError(
            f"fewer than two areas have both an index and a weight; {listed(indexed)} have an index"
        )
    own = _of_areas(cells, list(weights))
    index = own.years.select(pl.when("none_caught").then(0.0).otherwise("standardized"))
    return weighted_total(
        own.years["year"].unique(maintain_order=True).to_list(),
        index.to_numpy().reshape(len(weights), -1),
        own.log_covariance,
        np.array(list(weights.values())),
    )
