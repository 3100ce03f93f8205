"""`kakap.cpue`: one index from a table of trips and one of catches."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any

import polars as pl

from .assess.attempt import Refusal, Row
from .assess.cpue import Series
from .assess.cpue_tables import published_rows
from .assess.files import file_series
from .assess.grounds import ground_rows
from .assess.names import find_name
from .assess.trends import Trends
from .calls import Call
from .commands import VIEWS
from .data_contracts import Settings
from .data_contracts.errors import NotAssessedError
from .data_contracts.published.cpue_review import FISHING_GROUNDS, REVIEW_TABLES
from .data_contracts.reasons import Reason, counted, percent_rounded_up
from .data_contracts.schema import Table
from .data_contracts.vocabulary import NOT_ASSESSED, SYNTHETIC_NOTICE
from .models.cpue import CpueIndex, Trend, WeightedTrend
from .plots.words import Tables, agreement, why_empty
from .results import FigurePath, Result, presented
from .runtime.jobs import fit_each
from .sql.tables import frame_of, is_synthetic

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_EXCLUSIONS = (
    "SELECT cpue_exclusion, count(*) FROM trips WHERE cpue_exclusion IS NOT NULL "
    "GROUP BY ALL ORDER BY ALL"
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Index(Result):
    """A standardized CPUE series: rows of `cpue_index`, unless `show` chose another table."""

    _index: CpueIndex
    _trends: Trends | Refusal
    _show: str
    _trend_test: str
    _tables_for: Callable[[str], Tables]

    @property
    def binomial(self) -> Any:
        """statsmodels' results for the chance of a catch. None where no such model was fitted."""
        return getattr(self._index.binomial, "results", None)

    @property
    def positive(self) -> Any:
        """statsmodels' results for the size of a catch: lognormal, gamma or Tweedie."""
        return getattr(self._index.lognormal, "results", None)

    @property
    def trend(self) -> str:
        """increasing, stable, decreasing or not_assessed. `notes` has the figures or the reason."""
        return NOT_ASSESSED if isinstance(self._trends, Refusal) else self._trends.verdict

    @property
    def trend_line(self) -> Any:
        """statsmodels' results for the paper's line through the index. None without a trend."""
        return (
            None
            if isinstance(self._trends, Refusal)
            else getattr(self._trends.paper, "results", None)
        )

    def table(self, name: str) -> pl.DataFrame:
        """Any table that `show` offers, or the series' trend, models or terms."""
        name = find_name(name, [*VIEWS, "trend", "models", "terms"], "table")
        if name in VIEWS:
            return self._tables_for(name)[VIEWS[name].table].clone()
        return self._tables_for("steps")[f"cpue_{name}"].clone()

    def plot_review(self, path: FigurePath = None) -> "Figure":
        """The page of diagnostics and alternatives that the command's --plot draws."""
        from .plots.cpue_review import review_figure

        return presented(
            review_figure(self._tables_for("steps"), trend_test=self._trend_test), path
        )

    def _shown(self) -> pl.DataFrame:
        return self._rows.select(VIEWS[self._show].columns.split())


def standardize(call: Call) -> Index:
    """Raises NotAssessedError if the data cannot carry an index."""
    arguments, settings = call.arguments, call.settings()
    sources = [
        call.source("trips", "trips", "ifish_deepslope"),
        call.source("catches", "catches", "lengths", "ifish_sizing"),
    ]
    with call.loaded(sources, settings) as connection:
        for reason, count in connection.sql(_EXCLUSIONS).fetchall():
            call.tell(f"Note: {counted(count, 'trip')} left out, each because {reason}.")
        synthetic = is_synthetic(connection)
        fit = file_series(connection, arguments["species"], arguments["gear"], settings.cpue)

    @cache
    def fitted(reviewed: bool, with_grounds: bool) -> tuple[Series, Tables]:
        grounds = settings.grounds if with_grounds else None
        [series] = fit_each([fit], lambda one: one(reviewed=reviewed, grounds=grounds))
        return series, _published(series, settings, synthetic=synthetic)

    def for_view(name: str, *, reviewed: bool = False) -> tuple[Series, Tables]:
        """The review takes most of the time, so it waits until it is asked for."""
        return fitted(reviewed or VIEWS[name].needs_review, name == "grounds")

    def draw() -> "Figure":
        from .plots.cpue import index_figure

        return index_figure(tables["cpue_index"])

    show = arguments["show"]
    series, tables = for_view(show, reviewed=arguments["plot"] is not None)
    if isinstance(series.index, Refusal):
        why = series.index.reason
        raise NotAssessedError(Reason("subject_not_assessed", subject=series.species, reason=why))
    rows, trends = tables[VIEWS[show].table], series.trend(settings.trend)
    result = Index(
        *(rows, draw, series.index.checks, call.notes, call.rejects),
        _index=series.index,
        _trends=trends,
        _show=show,
        _trend_test=settings.trend.test,
        _tables_for=lambda name: for_view(name)[1],
    )
    call.tell(f"{series.species}, {series.gear}")
    call.on_rows(result)
    if rows.is_empty():
        call.tell(f"{VIEWS[show].table} has no rows. {why_empty(VIEWS[show].table, tables)}")
    for note in (*_fit_notes(tables, trends, settings), *[SYNTHETIC_NOTICE] * synthetic):
        call.tell(note)
    call.finish(result.plot_review)
    return result


def _published(series: Series, settings: Settings, *, synthetic: bool) -> Tables:
    """The rows that a refresh would publish of this series."""
    rows: tuple[tuple[Table, Iterable[Row] | pl.DataFrame], ...] = (
        (FISHING_GROUNDS, ground_rows(series)),
        *((table, ()) for table in REVIEW_TABLES),
        *published_rows(series, settings),
    )
    return {
        table.name: frame_of(table, own).with_columns(synthetic=pl.lit(synthetic))
        for table, own in rows
    }


def _fit_notes(tables: Tables, trends: Trends | Refusal, settings: Settings) -> Iterator[str]:
    for model in tables["cpue_models"].to_dicts():
        fit = "" if model["d2"] is None else f", D2 {model['d2']:.3f}"
        yield f"{model['component']}: {model['terms']} ({model['trips']:,} trips{fit})"
    yield from _trend_notes(trends, settings.trend.test)
    if tables["cpue_alternatives"].height:
        yield f"alternatives: {agreement(tables)}"
    for message in tables["diagnostics"].filter(~pl.col("passed"))["message"]:
        yield f"Warning: {message}"


def _trend_notes(trends: Trends | Refusal, test: str) -> Iterator[str]:
    """The test in force first, then the other."""
    if isinstance(trends, Refusal):
        yield f"trend: not assessed, because {trends.reason}"
        return
    paper, weighted = _paper_words(trends.paper), _weighted_words(trends.weighted)
    yield f"trend: {paper if test == 'paper' else weighted}"
    yield f"weighted test: {weighted}" if test == "paper" else f"the paper's test: {paper}"
    if trends.detectable_change is not None:
        yield f"slowest detectable fall: {percent_rounded_up(trends.detectable_change)} a year"
    if trends.hangs_on_filter:
        yield f"Warning: with every year in, the trend is {trends.paper.unfiltered_verdict}."


def _paper_words(trend: Trend) -> str:
    dropped = ", ".join(map(str, trend.dropped_years))
    without = f"; without {dropped}" if dropped else ""
    return f"{trend.verdict} (slope {trend.slope:+.4f} a year, p = {trend.p_value:.3g}{without})"


def _weighted_words(trend: WeightedTrend | Refusal) -> str:
    if isinstance(trend, Refusal):
        return f"not assessed, because {trend.reason}"
    change = trend.yearly_change
    return (
        f"{trend.verdict} ({change.estimate:+.1%} a year, 95% limits {change.lower:+.1%} to "
        f"{change.upper:+.1%}, p = {trend.p_value:.3g})"
    )
