"""An index for each area, from one model with an effect for every year and area."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ...data_contracts.errors import NotAssessedError
from ...data_contracts.reasons import Reason
from ..numerics import Floats, Mask
from .delta_model import IndexModel, complete_rows, fit_model
from .design import ESTIMABLE_TOLERANCE
from .index import IndexFit
from .marginal_means import NONE_CAUGHT, YearlyIndex, index_columns, reason_columns, yearly_index
from .sample import Factor, Sample, Term

_FEWEST_POSITIVE_TRIPS = 30

_FEWEST_TRIPS_PER_CELL = 5
# Unknown amounts drop out of the models while zeros stay, so more of them would fake a decline.
_MOST_UNKNOWN_SHARE = 0.2
# Beyond this a fit takes minutes, and the areas are sites rather than stocks.
_MOST_CELLS = 600
# Held at one value for all areas, these would erase the differences between them.
_PLACE_TERMS = ("area", "latitude", "longitude")

_LARGEST_SQUARE_DEGREES = 0.5
# A small fishery needs smaller squares, or every area would be one or two of them.
_SQUARES_ACROSS_FISHERY = 40

_MOST_FILLED_WEIGHT = 0.5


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
        raise NotAssessedError(Reason("trips_without_area"))
    rows = complete_rows(fitted.selection.selected, [area, *_cell_terms(fitted).values()])
    positives = dict(zip(area.levels, area.count(rows & (sample.cpue > 0)).tolist(), strict=True))
    names = [name for name, count in positives.items() if count >= _FEWEST_POSITIVE_TRIPS]
    if len(names) < 2:
        raise NotAssessedError(Reason("few_well_fished_areas", least=_FEWEST_POSITIVE_TRIPS))
    cells = _fit_cells(fitted, area, rows, names)

    areas: dict[str, YearlyIndex | NotAssessedError] = {}
    for name in area.names(area.count(rows) > 0):
        few = Reason("area_few_positive_trips", least=_FEWEST_POSITIVE_TRIPS, trips=positives[name])
        areas[name] = _one_area(cells, name) if name in names else NotAssessedError(few)
    indexed = [name for name, one in areas.items() if isinstance(one, YearlyIndex)]
    weights, basis = _weigh_areas(sample, area, rows, indexed, fitted.settings.area_weights)
    try:
        return AreaIndices(areas, weights, basis, _total(cells, weights, indexed))
    except NotAssessedError as error:
        return AreaIndices(areas, weights, basis, NotAssessedError(error.reason))


def _of_areas(cells: YearlyIndex, names: list[str]) -> YearlyIndex:
    own = cells.years.drop_nulls("standardized")["area"].is_in(names).to_numpy()
    frame = cells.years.filter(pl.col("area").is_in(names))
    return YearlyIndex(frame, cells.log_covariance[np.ix_(own, own)])


def _one_area(cells: YearlyIndex, name: str) -> YearlyIndex | NotAssessedError:
    own = _of_areas(cells, [name])
    if not own.log_covariance.size:
        reasons = list(dict.fromkeys(map(Reason.from_row, own.years.to_dicts())))
        return NotAssessedError(Reason("no_year_indexed", reasons=reasons))
    index = pl.col("standardized")
    years = own.years.drop("area").with_columns(normalized=index / index.mean())
    return replace(own, years=years)


def _total(cells: YearlyIndex, weights: dict[str, float], indexed: list[str]) -> YearlyIndex:
    if len(weights) < 2:
        raise NotAssessedError(Reason("few_weighted_areas", areas=indexed))
    own = _of_areas(cells, list(weights))
    index = own.years.select(
        pl.when(reason_code=NONE_CAUGHT.code).then(0.0).otherwise("standardized")
    )
    return _weighted_total(
        own.years["year"].unique(maintain_order=True).to_list(),
        index.to_numpy().reshape(len(weights), -1),
        own.log_covariance,
        np.array(list(weights.values())),
    )


def _cell_terms(fitted: IndexFit) -> dict[str, Term]:
    """The columns of the trips that the index chose, less those that stand for the place."""
    chosen = fitted.model.term_names.difference(_PLACE_TERMS)
    return {name: term for name, term in fitted.sample.terms.items() if name in chosen}


def _fit_cells(fitted: IndexFit, area: Factor, rows: Mask, names: list[str]) -> YearlyIndex:
    """The usual model, with each pair of area and year (a cell) in the place of a year.

    It gives a row per cell, by area. Rows must have an area and every term, but may have an
    unknown catch.
    """
    sample, years = fitted.sample, [int(year) for year in fitted.sample.year.levels]
    count = len(names) * len(years)
    if count > _MOST_CELLS:
        raise NotAssessedError(Reason("many_area_years", most=_MOST_CELLS))
    place = np.array([names.index(name) if name in names else -1 for name in area.levels])
    rows = rows & (place[area.codes] >= 0)
    codes = np.where(rows, place[area.codes] * len(years) + sample.year.codes, 0)
    cell = Factor("year and area", tuple(map(str, range(count))), codes)
    trips, positives = cell.count(rows), cell.count(rows & sample.present)
    thin = trips < _FEWEST_TRIPS_PER_CELL
    doubtful = cell.count(rows & np.isnan(sample.cpue)) > _MOST_UNKNOWN_SHARE * positives
    rows = rows & ~(thin | doubtful)[codes]

    terms = {name: _untied(term, area, rows) for name, term in _cell_terms(fitted).items()}
    settings = fitted.settings.model_copy(update={"fixed_terms": tuple(terms)})
    _, model, _ = fit_model(replace(sample.for_one_use(), year=cell, terms=terms), rows, settings)
    _require_terms(model, terms)
    result, left_out = yearly_index(model), pl.Series(thin | doubtful)
    reasons = [Reason.from_row(row) for row in result.years.to_dicts()]
    # Where several apply, the last one is given.
    for cells, reason in (
        (positives == 0, NONE_CAUGHT),
        (doubtful, Reason("area_year_amounts_unknown")),
        (thin, Reason("area_year_few_trips", least=_FEWEST_TRIPS_PER_CELL)),
    ):
        reasons = [reason if applies else own for applies, own in zip(cells, reasons, strict=True)]
    frame = result.years.with_columns(
        area=pl.Series(np.repeat(names, len(years))),
        year=pl.Series(years * len(names)),
        trips=pl.when(left_out).then(pl.Series(trips)).otherwise("trips"),
        positive_trips=pl.when(left_out).then(pl.Series(positives)).otherwise("positive_trips"),
        **reason_columns(reasons),
    )
    return YearlyIndex(frame, result.log_covariance)


def _untied(term: Term, area: Factor, rows: Mask) -> Term:
    """Lets a factor such as port, whose levels belong to separate areas, be fitted beside them.

    The commonest level of each such set of areas becomes one shared level. Contrasts within an
    area remain, and those between areas, which nothing could estimate, go to the areas.
    """
    if not isinstance(term, Factor):
        return term
    met = sparse.csr_array(
        (np.ones(rows.sum()), (term.codes[rows], area.codes[rows])),
        shape=(len(term.levels), len(area.levels)),
    )
    _, sets = connected_components(met @ met.T, directed=False)
    trips = term.count(rows)
    commonest = [np.where(sets == one, trips, 0).argmax() for one in np.unique(sets[trips > 0])]
    if len(commonest) < 2:
        return term
    return replace(term, codes=np.where(np.isin(term.codes, commonest), commonest[0], term.codes))


def _require_terms(model: IndexModel, terms: dict[str, Term]) -> None:
    """A term that the cells crowded out would leave its effect in their indices."""
    for design in (fit.design for fit in model.fits):
        for name in sorted(terms.keys() - {term.name for term in design.terms}):
            wider = design.adding(terms[name])
            if wider.rank > design.rank and len(wider.year_groups()) > 1:
                raise NotAssessedError(Reason("term_confounded_with_area", term=name))


def _weigh_areas(
    sample: Sample, area: Factor, rows: Mask, names: Sequence[str], given: Mapping[str, float]
) -> tuple[dict[str, float], str]:
    """Shares that sum to 1, and their basis: the size of the habitat, not the number of trips.

    An area that the settings omit gets none.
    """
    if given:
        sizes, basis = {name: given[name] for name in names if name in given}, "settings"
    elif fished := _fished_extent(sample, area, rows, names):
        sizes, basis = fished, "fished_ground"
    else:
        sizes, basis = dict.fromkeys(names, 1.0), "equal"
    return {name: size / sum(sizes.values()) for name, size in sizes.items()}, basis


def _fished_extent(
    sample: Sample, area: Factor, rows: Mask, names: Sequence[str]
) -> dict[str, float] | None:
    """The surface of the squares that hold a trip. None if an area has few positions."""
    if not {"latitude", "longitude"} <= set(sample.trips.columns):
        return None
    position = sample.trips.select(pl.col("latitude", "longitude").cast(pl.Float64)).to_numpy()
    located = rows & np.isfinite(position).all(axis=1)
    of_area = {name: area.has_level(name) & rows for name in names}
    if any(located[trips].mean() < 0.5 for trips in of_area.values()):
        return None
    span = np.ptp(np.quantile(position[located], [0.01, 0.99], axis=0), axis=0).max()
    side = min(_LARGEST_SQUARE_DEGREES, span / _SQUARES_ACROSS_FISHERY) or _LARGEST_SQUARE_DEGREES
    extent = {}
    for name, trips in of_area.items():
        squares = np.unique(np.floor(position[trips & located] / side), axis=0)
        extent[name] = float(np.abs(np.cos(np.radians((squares[:, 0] + 0.5) * side))).sum())
    return extent


def _weighted_total(
    years: list[int], index: Floats, log_covariance: Floats, weights: Floats
) -> YearlyIndex:
    """The weighted sum of the areas' indices, with the gaps in it filled.

    `index` has a row per area and a column per year; NaN is unknown and 0 is none caught.
    `log_covariance` is between its positive cells, row by row.
    """
    known, missing = index > 0, np.isnan(index)
    logs, covariance, fillable = _fill(np.log(index[known]), log_covariance, known)
    parts = weights[:, None] * np.where(index == 0, 0, np.exp(logs))
    filled_weight = weights @ missing
    in_vain = np.asarray(~known.any(axis=0) & ~missing.all(axis=0))
    indexed = (filled_weight <= _MOST_FILLED_WEIGHT + 1e-9) & (fillable | ~missing).all(axis=0)
    indexed &= ~in_vain
    if not indexed.any():
        raise NotAssessedError(Reason("total_never_indexed"))
    total = np.where(indexed, parts.sum(axis=0), np.nan)

    # How the logarithm of each year's total moves with that of each cell.
    slopes = np.hstack([np.diag(shares) for shares in parts / total])[indexed]
    shared = np.nan_to_num(slopes) @ covariance @ np.nan_to_num(slopes).T
    cv = np.full(len(years), np.nan)
    cv[indexed] = np.sqrt(np.expm1(np.diag(shared)))
    gaps = [NONE_CAUGHT if vain else Reason("total_lacks_areas") for vain in in_vain]
    frame = pl.DataFrame(
        {
            "year": years,
            **index_columns(total, cv),
            "filled_weight": filled_weight,
            **reason_columns(None if has else gap for has, gap in zip(indexed, gaps, strict=True)),
        },
        nan_to_null=True,
    )
    return YearlyIndex(frame, shared)


def _fill(logs: Floats, covariance: Floats, known: Mask) -> tuple[Floats, Floats, Mask]:
    """Every cell's logarithm, their covariance, and which cells area plus year can predict."""
    area, year = np.indices(known.shape).reshape(2, -1)
    effects = np.hstack([np.eye(known.shape[0])[area], np.eye(known.shape[1])[year]])
    is_known = known.ravel()
    from_known = effects @ np.linalg.pinv(effects[is_known])
    fillable = np.abs(from_known @ effects[is_known] - effects).max(axis=1) < ESTIMABLE_TOLERANCE
    # A filled cell may stray from the others as far as the known ones do.
    spare = len(logs) - np.linalg.matrix_rank(effects[is_known])
    straying = ((logs - from_known[is_known] @ logs) ** 2).sum() / spare if spare else 0.0
    straying = max(straying, np.diag(covariance).mean())
    from_known[is_known] = np.eye(len(logs))
    return (
        (from_known @ logs).reshape(known.shape),
        from_known @ covariance @ from_known.T + np.diag(straying * ~is_known),
        fillable.reshape(known.shape),
    )
