"""How much of a year each trip stands for, judged from the dates of the landings."""

import numpy as np
import polars as pl

from ._arrays import Floats

MIN_LANDING_DAYS = 3
MIN_MONTHS_SEEN = 10
# A vessel that is silent for longer than both is taken to have left and come back.
_BREAK_DAYS, _BREAK_GAPS = 365, 6
# Landings at random times leave a longer silence than this once in 20.
_USUAL_WAITS = 3
# Draws a month with few landings towards the average month.
_PRIOR_LANDINGS = 2

_DATE = pl.col("landing_date")


def with_year_shares(trips: pl.DataFrame) -> pl.DataFrame:
    """Adds `year_share`, which is empty where it cannot be told, and `seasons_known`.

    Needs vessel_id, landing_date, year and gear. A vessel's trips share its year equally.
    """
    main_gear = pl.col("gear").mode().min().over("vessel_id")
    gap = _DATE.diff().dt.total_days()
    usual_gap = gap.filter(gap > 0).quantile(0.5, "lower").fill_null(0)
    is_break = (gap > pl.max_horizontal(_BREAK_DAYS, _BREAK_GAPS * usual_gap)).over("vessel_id")
    fleets = trips.sort("vessel_id", "landing_date", maintain_order=True).with_columns(
        fleet=main_gear,
        spell=is_break.fill_null(True).cum_sum(),
    )
    unknown = trips.with_columns(year_share=pl.lit(None, pl.Float64), seasons_known=False)
    timed = [_time_fleet(fleet).select(unknown.columns) for fleet in fleets.partition_by("fleet")]
    return pl.concat([unknown.clear(), *timed])


def _time_fleet(trips: pl.DataFrame) -> pl.DataFrame:
    months = (
        trips.select(
            12 * pl.col("year").cast(pl.Float64)
            + (_DATE.dt.month() - 1)
            + (_DATE.dt.day() - 0.5) / _DATE.dt.month_end().dt.day()
        )
        .to_series()
        .to_numpy()
    )
    _, first_rows = np.unique(trips["spell"].to_numpy(), return_index=True)
    spells = np.split(months, first_rows[1:])
    season = _season([np.unique(spell) for spell in spells])
    if season is None:
        return trips.with_columns(year_share=pl.lit(None, pl.Float64), seasons_known=False)
    # On this clock the fleet lands at an even pace, so a closed season takes no time.
    clock = months // 12 + np.interp(months % 12, np.arange(13), np.append(0, season.cumsum()))
    data_span = _widened(np.unique(clock), -np.inf, np.inf)
    shares = [_shares(spell, data_span) for spell in np.split(clock, first_rows[1:])]
    year_share = pl.Series(np.concatenate(shares), nan_to_null=True)
    return trips.with_columns(year_share=year_share, seasons_known=True)


def _season(spells: list[Floats]) -> Floats | None:
    """Each calendar month's share of a vessel's landings; None if too few months were seen."""
    edges = np.array([(spell[0], spell[-1]) for spell in spells])[..., np.newaxis]
    elapsed = edges // 12 + np.clip(edges % 12 - np.arange(12), 0, 1)
    months_seen = (elapsed[:, 1] - elapsed[:, 0]).sum(axis=0)
    # The first and last landings bound the time seen, and so say nothing of the pace within it.
    inner = np.concatenate([spell[1:-1] for spell in spells])
    if np.count_nonzero(months_seen > 1e-6) < MIN_MONTHS_SEEN:
        return None
    landings = np.bincount((inner % 12).astype(int), minlength=12)
    prior_months = _PRIOR_LANDINGS * months_seen.sum() / max(len(inner), 1)
    pace: Floats = (landings + _PRIOR_LANDINGS) / (months_seen + prior_months)
    return pace / float(pace.sum())


def _shares(clock: Floats, data_span: tuple[float, float]) -> Floats:
    """Of the trips of one unbroken spell, in order."""
    days = np.unique(clock)
    if len(days) < MIN_LANDING_DAYS:
        return np.full(len(clock), np.nan)
    start, end = _widened(days, *data_span)
    years, of_trip, trips = np.unique(np.floor(clock), return_inverse=True, return_counts=True)
    shares: Floats = (np.minimum(end, years + 1) - np.maximum(start, years)) / trips
    return shares[of_trip]


def _widened(times: Floats, earliest: float, latest: float) -> tuple[float, float]:
    """When the watch that saw these landings began and ended, within their years and the limits."""
    gaps = np.diff(times)
    # From a random moment to the next landing: half a gap if they are even, a whole one if random.
    wait = float((gaps**2).sum() / (2 * gaps.sum()))
    first, last = float(times[0]), float(times[-1])
    earliest, latest = max(earliest, first // 1), min(latest, last // 1 + 1)
    return (
        earliest if first - earliest <= _USUAL_WAITS * wait else first - wait,
        latest if latest - last <= _USUAL_WAITS * wait else last + wait,
    )
