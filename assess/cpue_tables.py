"""What a refresh keeps of one species and gear: its rows, and its readings for a status."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial

import polars as pl

from ..data_contracts import Settings, TrendSettings
from ..data_contracts.published import cpue_review as review_tables
from ..data_contracts.published import results as tables
from ..data_contracts.reasons import Reason
from ..data_contracts.schema import Table
from ..data_contracts.vocabulary import NOT_ASSESSED
from ..models import NotAssessedError
from ..models.cpue import AreaIndices, CpueReview, WeightedTrend, YearlyIndex
from ..models.cpue.marginal_means import NONE_CAUGHT
from ..runtime.packing import Parcel
from ..sql.tables import frame_of
from .attempt import Refusal, Row, attempt
from .cpue import GearData, Series, index_species, repeats
from .grounds import ground_rows
from .status import SeriesReadings, TrendReading
from .stocks import Year
from .trends import Trends, fit_trends, verdict_of

_Indices = Mapping[str, YearlyIndex | NotAssessedError]

# The checks of an index that can change its trend; the rest only say how it was fitted.
_CPUE_CAUTIONS = (
    "mixed_catch_sources",
    "unmatched_catches",
    "selection_zeros",
    "years_without_index",
    "index_cv",
)


def report_series(
    data: Parcel[GearData], species: str, settings: Settings, *, is_only_gear: bool
) -> tuple[dict[str, pl.DataFrame], SeriesReadings]:
    """Its rows by published table, and its readings."""
    series = index_species(
        data.open(), species, settings.cpue, is_only_gear=is_only_gear, grounds=settings.grounds
    )
    frames = {table.name: frame_of(table, rows) for table, rows in published_rows(series, settings)}
    return frames, readings_of(series, settings)


def published_rows(
    series: Series, settings: Settings
) -> Iterator[tuple[Table, Iterable[Row] | pl.DataFrame]]:
    """By table, except for its grounds, which wait for the SPR of their areas."""
    review = attempt(partial(review_frames, series, settings.trend))
    yield tables.CPUE_INDEX, series.index_rows()
    yield tables.CPUE_TREND, [trend_row(series, settings.trend)]
    models = list(series.model_rows())
    yield tables.CPUE_MODELS, (model for model, _ in models)
    yield tables.CPUE_TERMS, (term for _, terms in models for term in terms)
    if isinstance(review, Refusal):
        yield tables.DIAGNOSTICS, replace(series, review=review).diagnostic_rows()
    else:
        yield tables.DIAGNOSTICS, series.diagnostic_rows()
        yield from review


def trend_row(series: Series, settings: TrendSettings) -> Row:
    """The row of cpue_trend."""
    years = 0 if isinstance(series.index, Refusal) else series.index.years["normalized"].count()
    row = {**series.key, "years": years}
    trends = series.trend(settings)
    if isinstance(trends, Refusal):
        verdicts = dict.fromkeys(("trend", "paper_trend", "weighted_trend"), NOT_ASSESSED)
        return {**row, **verdicts, "reason": trends.reason}
    paper, agreement = trends.paper, series.alternatives_agree(trends.verdict, settings)
    return {
        **row,
        "trend": trends.verdict,
        "slope": paper.slope,
        "p_value": paper.p_value,
        "dropped_years": " ".join(map(str, paper.dropped_years)) or None,
        "unfiltered_slope": paper.unfiltered_slope,
        "unfiltered_p_value": paper.unfiltered_p_value,
        "hangs_on_filter": paper.hangs_on_filter,
        "paper_trend": paper.verdict,
        **_weighted_columns(trends.weighted),
        "holds_across_alternatives": all(agreement) if agreement else None,
        "alternatives": len(agreement),
        "alternatives_agreeing": sum(agreement),
    }


def _weighted_columns(trend: WeightedTrend | Refusal) -> Row:
    if isinstance(trend, Refusal):
        return {"weighted_trend": NOT_ASSESSED, "reason": trend.reason}
    return {
        "weighted_trend": trend.verdict,
        "yearly_change": trend.yearly_change.estimate,
        "yearly_change_lower": trend.yearly_change.lower,
        "yearly_change_upper": trend.yearly_change.upper,
        "weighted_p_value": trend.p_value,
        "detectable_change": trend.detectable_change,
    }


def review_frames(series: Series, settings: TrendSettings) -> list[tuple[Table, pl.DataFrame]]:
    """The rows of one series, by table. Empty if it has no review."""
    if isinstance(series.review, Refusal):
        return []
    key = {name: pl.lit(value) for name, value in series.key.items()}
    return [
        (table, frame_of(table, rows).with_columns(**key))
        for table, rows in _parts(series.review, settings)
    ]


def _parts(
    review: CpueReview, settings: TrendSettings
) -> Iterator[tuple[Table, Iterable[Row] | pl.DataFrame]]:
    yield review_tables.CPUE_SELECTION, review.selection.with_columns(cutoff=review.cutoff)
    yield review_tables.CPUE_TRIPS, review.trips
    yield review_tables.CPUE_STEPS, review.steps
    yield review_tables.CPUE_INFLUENCE, review.influence
    yield review_tables.CPUE_RETROSPECTIVE, review.retrospective
    yield review_tables.CPUE_ALTERNATIVES, _alternative_rows(review, settings)
    yield review_tables.CPUE_ALTERNATIVE_INDEX, _stacked(review.alternatives, "alternative")
    if isinstance(review.areas, AreaIndices):
        areas = {_area_label(name): one for name, one in review.areas.areas.items()}
        areas[review_tables.ALL_AREAS] = review.areas.total
        yield review_tables.CPUE_AREAS, _area_rows(areas, review.areas, settings)
        yield review_tables.CPUE_AREA_INDEX, _stacked(areas, "area")


def _area_label(name: str) -> str:
    """Keeps an area that is called all apart from the total."""
    return f"{name} (area)" if name == review_tables.ALL_AREAS else name


def _stacked(indices: _Indices, column: str) -> Iterable[Row] | pl.DataFrame:
    frames = [
        one.years.with_columns(pl.lit(name).alias(column))
        for name, one in indices.items()
        if isinstance(one, YearlyIndex)
    ]
    return pl.concat(frames, how="diagonal") if frames else ()


def _alternative_rows(review: CpueReview, settings: TrendSettings) -> Iterator[Row]:
    published = YearlyIndex(review.index.years, review.index.log_covariance)
    verdict = _trend(published, settings)["trend"]
    for name, one in review.alternatives.items():
        row = {"alternative": name, **_trend(one, settings)}
        if isinstance(one, YearlyIndex) and repeats(one, review.index):
            row["reason"] = Reason("choice_changes_nothing")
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


def _area_rows(areas: _Indices, found: AreaIndices, settings: TrendSettings) -> Iterator[Row]:
    weights = {_area_label(name): one for name, one in found.weights.items()}
    for name, one in areas.items():
        row = {"area": name, "weight": weights.get(name), "weight_basis": found.weight_basis}
        # No trend is given through the good years of an area that has since been fished in vain.
        if isinstance(one, YearlyIndex) and (vain := _years_in_vain(one)):
            yield {**row, "trend": NOT_ASSESSED, "reason": Reason("may_be_gone", years=vain)}
        else:
            yield {**row, **_trend(one, settings)}


def _trend(index: YearlyIndex | NotAssessedError, settings: TrendSettings) -> Row:
    trends = index if isinstance(index, NotAssessedError) else fit_trends(index, settings)
    if not isinstance(trends, Trends):
        return {"trend": NOT_ASSESSED, "reason": trends.reason}
    return {
        "trend": trends.verdict,
        "slope": trends.paper.slope,
        "p_value": trends.paper.p_value,
        **_weighted_columns(trends.weighted),
    }


def readings_of(series: Series, settings: Settings) -> SeriesReadings:
    years = [*series.gap_reasons, None]
    return SeriesReadings(
        series.species,
        series.gear,
        no_index=series.index if isinstance(series.index, Refusal) else None,
        trends={year: _trend_reading(series, settings, year) for year in years},
        area_verdicts={
            (area, year): _area_verdict(index, settings.trend, year)
            for area, index in _area_indices(series).items()
            for year in series.gap_reasons
        },
        vanished=dict(_vanished_stocks(series)),
        grounds=list(ground_rows(series)),
    )


def _trend_reading(series: Series, settings: Settings, year: Year) -> TrendReading:
    trends = series.trend(settings.trend, year)
    if isinstance(trends, Refusal):
        return TrendReading(trends)
    return TrendReading(
        trends.verdict,
        trends.weighted_verdict,
        trends.detectable_change,
        attempt(lambda: trends.chances(seed=settings.project.seed)),
        tuple(_cpue_cautions(series, trends, settings.trend, year)),
    )


def _cpue_cautions(
    series: Series, trend: Trends, settings: TrendSettings, year: int | None
) -> list[str]:
    """The doubts that stand beside a status, by name."""
    if isinstance(series.index, Refusal):
        return []
    doubts = {
        "trend_hangs_on_filter": trend.hangs_on_filter,
        "trend_tests_disagree": trend.weighted_verdict not in (trend.verdict, None),
        "trend_hangs_on_method": not all(series.alternatives_agree(trend.verdict, settings, year)),
        **{c.name: not c.passed for c in series.index.checks if c.name in _CPUE_CAUTIONS},
    }
    return [name for name, applies in doubts.items() if applies]


def _area_indices(series: Series) -> dict[str, YearlyIndex]:
    """Those of its areas that have one. The trend of all areas together can hide theirs."""
    if isinstance(series.review, Refusal) or not isinstance(series.review.areas, AreaIndices):
        return {}
    found = series.review.areas.areas
    return {name: one for name, one in found.items() if isinstance(one, YearlyIndex)}


def _area_verdict(index: YearlyIndex, settings: TrendSettings, year: int) -> str:
    """By the weighted test, since many areas would give the paper's many false trends."""
    has_index = year in index.years["year"].filter(index.years["normalized"].is_not_null())
    return (has_index and verdict_of(index, settings, year, "weighted")) or NOT_ASSESSED


def _vanished_stocks(series: Series) -> Iterator[tuple[tuple[object, ...], Refusal]]:
    """By species, gear, area and year: the years fished in vain since the last index."""
    for area, index in _area_indices(series).items():
        vain = _years_in_vain(index)
        for count, year in enumerate(vain, start=1):
            gone = Refusal(Reason("may_be_gone", years=vain[:count]))
            yield (series.species, series.gear, area, year), gone


def _years_in_vain(index: YearlyIndex) -> list[int]:
    last_indexed = pl.col("year").filter(pl.col("normalized").is_not_null()).max()
    vain = index.years.filter(pl.col("year") > last_indexed, reason_code=NONE_CAUGHT.code)
    return vain["year"].to_list()
