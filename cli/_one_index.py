"""What `kakap cpue` prints and draws."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import polars as pl

from ..assess._attempt import Refusal, Row
from ..assess._cpue import Series
from ..assess._grounds import ground_rows
from ..assess._one_file import load_alone
from ..assess._one_index import one_index
from ..assess._series_report import published_rows
from ..briefs._cpue_notes import Tables, agreement, why_empty
from ..briefs._wording import wording
from ..data_contracts import KakapError, Settings
from ..data_contracts._marks import SYNTHETIC_NOTICE
from ..data_contracts._published_cpue import REVIEW_TABLES
from ..data_contracts._published_grounds import FISHING_GROUNDS
from ..data_contracts._published_results import DIAGNOSTICS
from ..data_contracts._schema import Table
from ..models._phrases import counted
from ..sql._synthetic import is_synthetic
from ..sql._tables import frame_of
from ._cpue_views import View
from ._flag_settings import settings_with_flags
from ._options import Format
from ._reports import warn_of_faults
from ._rows import print_rows
from ._terminal import tell
from ._trend_report import tell_trend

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
        from ..briefs._cpue_page import save_cpue_page

        save_cpue_page(tables, wording(), plot, trend_test=settings.trend.test)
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
        tell(f"{view.table} has no rows. {why_empty(view.table, tables, wording())}")


def _tell_fit(series: Series, tables: Tables, settings: Settings) -> None:
    for model, _ in series.model_rows():
        tell("{component}: {terms} ({trips:,} trips, D2 {d2:.3f})".format_map(model))
    tell_trend(series.trend(settings.trend), settings.trend.test)
    if tables["cpue_alternatives"].height:
        tell(f"alternatives: {agreement(tables, wording())}")
    for message in tables[DIAGNOSTICS.name].filter(~pl.col("passed"))["message"]:
        tell(f"Warning: {message}")
