"""What `kakap cpue` prints and draws."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import polars as pl

from ..assess.attempt import Refusal, Row
from ..assess.cpue import Series, one_index
from ..assess.cpue_tables import published_rows
from ..assess.files import load_alone
from ..assess.grounds import ground_rows
from ..assess.trends import Trends
from ..data_contracts import KakapError, Settings
from ..data_contracts.published.cpue_review import FISHING_GROUNDS, REVIEW_TABLES
from ..data_contracts.published.results import DIAGNOSTICS
from ..data_contracts.reasons import counted, percent_rounded_up
from ..data_contracts.schema import Table
from ..data_contracts.vocabulary import SYNTHETIC_NOTICE
from ..models.cpue import Trend, WeightedTrend
from ..plots.words import Tables, agreement, why_empty
from ..sql.tables import frame_of, is_synthetic
from .length_report import settings_with_flags
from .method_commands import View
from .options import Format
from .project_reports import warn_of_faults
from .rows import print_rows
from .terminal import tell

_EXCLUSIONS = (
    "SELECT cpue_exclusion, count(*) FROM trips WHERE cpue_exclusion IS NOT NULL "
    "GROUP BY ALL ORDER BY ALL"
)


def print_index(
    trips: Path,
    catches: Path,
    species: str,
    gear: str | None,
    settings_file: Path | None,
    flags: Mapping[str, object],
    output: Format,
    view: View,
    plot: Path | None,
) -> None:
    """Rows of the view's table on stdout; the models, the trend and any doubts on stderr."""
    settings, folder = settings_with_flags(settings_file, {"cpue": flags})
    files: dict[Path, tuple[str, ...]] = {
        trips: ("trips", "ifish_deepslope"),
        catches: ("catches", "lengths", "ifish_sizing"),
    }
    with load_alone(files, settings, folder) as connection:
        warn_of_faults(connection)
        for reason, count in connection.sql(_EXCLUSIONS).fetchall():
            tell(f"Note: {counted(count, 'trip')} left out, each because {reason}.")
        synthetic = is_synthetic(connection)
        reviewed = view.needs_review or plot is not None
        grounds = settings.grounds if view.table == FISHING_GROUNDS.name else None
        series = one_index(
            connection, species, gear, settings.cpue, reviewed=reviewed, grounds=grounds
        )
    if isinstance(series.index, Refusal):
        raise KakapError(f"{series.species} is not assessed, because {series.index.reason}.")
    tables = _published(series, settings, synthetic=synthetic)
    tell(f"{series.species}, {series.gear}")
    _print_view(view, tables, output)
    _tell_fit(series, tables, settings)
    if synthetic:
        tell(SYNTHETIC_NOTICE)
    if plot:
        from ..plots.cpue_review import review_figure
        from ..plots.style import save_figure

        save_figure(review_figure(tables, trend_test=settings.trend.test), plot)
        tell(f"Figure: {plot}")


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


def _print_view(view: View, tables: Tables, output: Format) -> None:
    rows = tables[view.table]
    if output is not Format.TABLE:
        print_rows(rows.columns, rows.iter_rows(), output)
    elif rows.height:
        shown = rows.select(view.columns.split())
        print_rows(shown.columns, shown.iter_rows(), output)
    if rows.is_empty():
        tell(f"{view.table} has no rows. {why_empty(view.table, tables)}")


def _tell_fit(series: Series, tables: Tables, settings: Settings) -> None:
    for model, _ in series.model_rows():
        tell("{component}: {terms} ({trips:,} trips, D2 {d2:.3f})".format_map(model))
    tell_trend(series.trend(settings.trend), settings.trend.test)
    if tables["cpue_alternatives"].height:
        tell(f"alternatives: {agreement(tables)}")
    for message in tables[DIAGNOSTICS.name].filter(~pl.col("passed"))["message"]:
        tell(f"Warning: {message}")


# What `kakap cpue` says of the trend.


def tell_trend(trends: Trends | Refusal, test: str) -> None:
    """The test in force first, then the other."""
    if isinstance(trends, Refusal):
        tell(f"trend: not assessed, because {trends.reason}")
        return
    paper, weighted = _paper_words(trends.paper), _weighted_words(trends.weighted)
    tell(f"trend: {paper if test == 'paper' else weighted}")
    tell(f"weighted test: {weighted}" if test == "paper" else f"the paper's test: {paper}")
    if trends.detectable_change is not None:
        tell(f"slowest detectable fall: {percent_rounded_up(trends.detectable_change)} a year")
    if trends.hangs_on_filter:
        tell(f"Warning: with every year in, the trend is {trends.paper.unfiltered_verdict}.")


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
