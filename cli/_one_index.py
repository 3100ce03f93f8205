"""What `kakap cpue` prints."""

from collections.abc import Mapping
from pathlib import Path

from ..assess._attempt import Refusal
from ..assess._cpue import Series
from ..assess._one_file import load_alone
from ..assess._one_index import one_index
from ..data_contracts import KakapError, Settings
from ..data_contracts._published_results import CPUE_INDEX
from ..models._phrases import counted
from ..sql._synthetic import is_synthetic
from ..sql._tables import frame_of
from ._flag_settings import settings_with_flags
from ._options import Format
from ._reports import warn_of_faults
from ._rows import print_rows
from ._terminal import SYNTHETIC_NOTICE, tell

_TABLE_COLUMNS = ("year", "nominal", "standardized", "lower", "upper", "cv", "normalized", "trips")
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
) -> None:
    """Rows of cpue_index on stdout; the models, the trend and any doubts on stderr."""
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
        series = one_index(connection, species, gear, settings.cpue)
    if isinstance(series.index, Refusal):
        raise KakapError(f"{series.species} is not assessed, because {series.index.reason}.")
    rows = frame_of(CPUE_INDEX, ({**row, "synthetic": synthetic} for row in series.index_rows()))
    tell(f"{series.species}, {series.gear}")
    if output is Format.TABLE:
        rows = rows.select(_TABLE_COLUMNS)
    print_rows(rows.columns, rows.iter_rows(), output)
    _tell_fit(series, settings)
    if synthetic:
        tell(SYNTHETIC_NOTICE)


def _tell_fit(series: Series, settings: Settings) -> None:
    for model, _ in series.model_rows():
        tell("{component}: {terms} ({trips:,} trips, D2 {d2:.3f})".format_map(model))
    trend = series.trend(settings.trend)
    if isinstance(trend, Refusal):
        tell(f"trend: not assessed, because {trend.reason}")
    else:
        dropped = ", ".join(map(str, trend.dropped_years))
        tell(
            f"trend: {trend.verdict} (slope {trend.slope:+.4f} a year, p = {trend.p_value:.3g}"
            + (f"; without {dropped})" if dropped else ")")
        )
        if trend.hangs_on_filter:
            tell(f"Warning: with every year in, the trend is {trend.unfiltered_verdict}.")
    for check in series.diagnostic_rows():
        if not check["passed"]:
            tell(f"Warning: {check['message']}")
