"""The rows of the tables that review an index."""

from collections.abc import Callable, Iterable, Iterator, Mapping

import polars as pl

from ..data_contracts import TrendSettings
from ..data_contracts import _published_cpue as tables
from ..data_contracts._published_results import NOT_ASSESSED
from ..data_contracts._schema import Table
from ..models import NotAssessedError
from ..models.cpue import AreaIndices, CpueReview, YearlyIndex
from ..sql._tables import frame_of
from ._area_trends import area_trends
from ._attempt import Refusal, Row
from ._cpue import Series, repeats
from ._trend_in_force import Trends, fit_trends
from ._trend_rows import weighted_columns

_Indices = Mapping[str, YearlyIndex | NotAssessedError]
_Fit = Callable[[YearlyIndex, TrendSettings], Trends | Refusal]


def review_frames(series: Series, settings: TrendSettings) -> list[tuple[Table, pl.DataFrame]]:
    """The rows of one series, by table. Empty if it has no review."""
    if isinstance(series.review, Refusal):
        return []
    key = {name: pl.lit(value) for name, value in series.key.items()}
    return [
        (table, frame_of(table, rows.with_columns(**key) if rows.height else ()))
        for table, rows in _parts(series.review, settings)
    ]


def _parts(review: CpueReview, settings: TrendSettings) -> Iterator[tuple[Table, pl.DataFrame]]:
    yield tables.CPUE_SELECTION, review.selection.with_columns(cutoff=review.cutoff)
    yield tables.CPUE_TRIPS, review.trips
    yield tables.CPUE_STEPS, review.steps
    yield tables.CPUE_INFLUENCE, review.influence
    yield tables.CPUE_RETROSPECTIVE, review.retrospective
    yield tables.CPUE_ALTERNATIVES, _frame(_alternative_rows(review, settings))
    yield tables.CPUE_ALTERNATIVE_INDEX, _stacked(review.alternatives, "alternative")
    if isinstance(review.areas, AreaIndices):
        areas = {_area_label(name): one for name, one in review.areas.areas.items()}
        areas[tables.ALL_AREAS] = review.areas.total
        weights = {_area_label(name): one for name, one in review.areas.weights.items()}
        yield (
            tables.CPUE_AREAS,
            _frame(_area_rows(areas, weights, review.areas.weight_basis, settings)),
        )
        yield tables.CPUE_AREA_INDEX, _stacked(areas, "area")


def _frame(rows: Iterable[Row]) -> pl.DataFrame:
    return pl.DataFrame(list(rows), infer_schema_length=None)


def _area_label(name: str) -> str:
    """Keeps an area that is called all apart from the total."""
    return f"{name} (area)" if name == tables.ALL_AREAS else name


def _stacked(indices: _Indices, column: str) -> pl.DataFrame:
    frames = [
        one.years.with_columns(pl.lit(name).alias(column))
        for name, one in indices.items()
        if isinstance(one, YearlyIndex)
    ]
    return pl.concat(frames, how="diagonal") if frames else pl.DataFrame()


def _alternative_rows(review: CpueReview, settings: TrendSettings) -> Iterator[Row]:
    published = YearlyIndex(review.index.years, review.index.log_covariance)
    verdict = _trend(published, settings)["trend"]
    for name, one in review.alternatives.items():
        row = {"alternative": name, **_trend(one, settings)}
        if isinstance(one, YearlyIndex) and repeats(one, review.index):
            row["reason"] = "this choice changes nothing here"
        elif NOT_ASSESSED not in (verdict, row["trend"]):
            row["agrees"] = row["trend"] == verdict
        if isinstance(one, YearlyIndex):
            row["years"] = one.years["standardized"].count()
            row["largest_difference"] = _largest_difference(published, one)
        yield row


def _largest_difference(first: YearlyIndex, second: YearlyIndex) -> float | None:
    """Both are scaled again, in case one has gaps where the other has none."""
    one, other = (index.years.select("year", "standardized") for index in (first, second))
    both = one.join(other, on="year").drop_nulls().drop("year").to_numpy()
    if not len(both):
        return None
    scaled = both / both.mean(axis=0)
    return float(abs(scaled[:, 0] - scaled[:, 1]).max())


def _area_rows(
    areas: _Indices, weights: Mapping[str, float], basis: str, settings: TrendSettings
) -> Iterator[Row]:
    for name, one in areas.items():
        weight = {"weight": weights.get(name), "weight_basis": basis}
        yield {"area": name, **_trend(one, settings, area_trends), **weight}


def _trend(
    index: YearlyIndex | NotAssessedError, settings: TrendSettings, fit: _Fit = fit_trends
) -> Row:
    if isinstance(index, NotAssessedError):
        return {"trend": NOT_ASSESSED, "reason": str(index)}
    trends = fit(index, settings)
    if isinstance(trends, Refusal):
        return {"trend": NOT_ASSESSED, "reason": trends.reason}
    return {
        "trend": trends.verdict,
        "slope": trends.paper.slope,
        "p_value": trends.paper.p_value,
        **weighted_columns(trends.weighted),
    }
