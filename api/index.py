"""`kakap.cpue`: one index from a table of trips and one of catches."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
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
from .commands import VIEWS, View
from .data_contracts import Settings
from .data_contracts.errors import NotAssessedError
from .data_contracts.published.cpue_review import FISHING_GROUNDS, REVIEW_TABLES
from .data_contracts.reasons import Reason, counted, percent_rounded_up
from .data_contracts.schema import Table
from .data_contracts.vocabulary import NOT_ASSESSED, SYNTHETIC_NOTICE
from .models.cpue import Trend, WeightedTrend
from .plots.words import Tables, agreement, why_empty
from .results import FigurePath, Result, drawing, presented
from .runtime.jobs import fit_each
from .sql.tables import frame_of, is_synthetic
from .tables import categories

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_EXCLUSIONS = (
    "SELECT cpue_exclusion, count(*) FROM trips WHERE cpue_exclusion IS NOT NULL "
    "GROUP BY ALL ORDER BY ALL"
)


class Index(Result):
    """A standardized CPUE series: rows of `cpue_index`, unless `show` chose another table."""

    def __init__(self, _fits: "_Fits", _view: View) -> None:
        """Raises NotAssessedError if the data cannot carry an index."""
        series, self._tables = _fits.for_view(_view)
        if isinstance(series.index, Refusal):
            why = Reason("subject_not_assessed", subject=series.species, reason=series.index.reason)
            raise NotAssessedError(why)
        self._fits, self._view, self._index = _fits, _view, series.index
        self._trends = series.trend(_fits.settings.trend)
        draw = drawing("cpue:index_figure", self._tables["cpue_index"])
        super().__init__(self._tables[_view.table], draw, series.index.checks)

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
        return None if isinstance(self._trends, Refusal) else self._trends.paper.results

    def table(self, name: str) -> pl.DataFrame:
        """Any table that `show` offers, or the series' trend, models or terms."""
        name = find_name(name, [*VIEWS, "trend", "models", "terms"], "table")
        view = VIEWS.get(name, View(f"cpue_{name}", ""))
        return self._fits.for_view(view)[1][view.table].clone()

    def plot_review(self, path: FigurePath = None) -> "Figure":
        """The page of diagnostics and alternatives that the command's --plot draws."""
        from .plots.cpue_review import review_figure

        _, tables = self._fits.for_view(VIEWS["steps"])
        return presented(review_figure(tables, trend_test=self._fits.settings.trend.test), path)

    def _shown(self) -> pl.DataFrame:
        return self._rows.select(self._view.columns.split())


@dataclass
class _Fits:
    """The review takes most of the time, so it waits until one of its tables is asked for."""

    fit: Callable[..., Series]
    settings: Settings
    synthetic: bool
    done: dict[tuple[bool, bool], tuple[Series, Tables]] = field(default_factory=dict)

    def for_view(self, view: View) -> tuple[Series, Tables]:
        key = reviewed, with_grounds = view.needs_review, view.table == FISHING_GROUNDS.name
        if key not in self.done:
            grounds = self.settings.grounds if with_grounds else None
            [series] = fit_each([self.fit], lambda fit: fit(reviewed=reviewed, grounds=grounds))
            self.done[key] = series, _published(series, self.settings, synthetic=self.synthetic)
        return self.done[key]


def standardize(call: Call) -> Index:
    arguments, settings = call.arguments, call.settings()
    sources = [
        call.source("trips", "trips", "ifish_deepslope"),
        call.source("catches", "catches", "lengths", "ifish_sizing"),
    ]
    with call.loaded(sources, settings) as connection:
        for reason, count in connection.sql(_EXCLUSIONS).fetchall():
            call.tell(f"Note: {counted(count, 'trip')} left out, each because {reason}.")
        names, factors = (arguments["species"], arguments["gear"]), categories(arguments["trips"])
        fit = file_series(connection, *names, settings.cpue, factors)
        fits = _Fits(fit, settings, is_synthetic(connection))
    view = VIEWS[arguments["show"]]
    view = view._replace(needs_review=True) if arguments["plot"] else view
    result, (series, tables) = Index(fits, view), fits.for_view(view)
    call.tell(f"{series.species}, {series.gear}")
    call.give(result)
    if tables[view.table].is_empty():
        call.tell(f"{view.table} has no rows. {why_empty(view.table, tables)}")
    for note in _fit_notes(tables, result._trends, settings):
        call.tell(note)
    if fits.synthetic:
        call.tell(SYNTHETIC_NOTICE)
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
