"""Mean catch per gross ton and year, with the vessel as the unit."""

import numpy as np
import polars as pl

from .numerics import Floats

_KG_PER_TONNE = 1000
_ROUNDING = 1e-9

MIN_LANDING_DAYS = 3
MIN_MONTHS_SEEN = 10
# A vessel that is silent for longer than both is taken to have left and come back.
_BREAK_DAYS, _BREAK_GAPS = 365, 6
# Landings at random times leave a longer silence than this once in 20.
_USUAL_WAITS = 3
# Draws a month with few landings towards the average month.
_PRIOR_LANDINGS = 2

_DATE = pl.col("landing_date")


def yearly_yields(trips: pl.DataFrame, group: str, min_year_share: float) -> pl.DataFrame:
    """The observed and annualized yield of each year and value of the column `group`.

    Needs vessel_id, year, catch_kg, gross_tonnage and year_share. A trip without a year_share
    counts only in the observed yield.
    """
    of_trip = pl.col("catch_kg") / _KG_PER_TONNE / pl.col("gross_tonnage")
    t_per_gt, years = pl.col("t_per_gt"), pl.col("years")
    vessels = (
        trips.group_by(group, "year", "vessel_id")
        .agg(
            recorded=of_trip.sort().sum(),
            t_per_gt=of_trip.filter(pl.col("year_share").is_not_null()).sort().sum(),
            timed_trips=pl.col("year_share").count(),
            years=pl.col("year_share").sum(),
            trips=pl.len(),
        )
        .sort(group, "year", "vessel_id")
    )
    observed = vessels.group_by(group, "year").agg(
        *_plain_mean(pl.col("recorded"), "observed", "vessels"), pl.col("trips").sum()
    )
    # A ratio of sums weighs each vessel by its time, so that a short spell cannot swing the mean.
    ratio = t_per_gt.sum() / years.sum()
    count = pl.len().cast(pl.Float64)
    squares = ((t_per_gt - ratio * years) ** 2).sum()
    # Leaving out the other vessels would leave out those that fish least.
    is_well_seen = (
        years >= pl.when(pl.col("timed_trips") > 1).then(min_year_share).otherwise(1) - _ROUNDING
    )
    annualized = (
        vessels.filter(years > 0)
        .filter(is_well_seen.any().over(group, "year"))
        .group_by(group, "year")
        .agg(
            annualized_t_per_gt=ratio,
            annualized_se=((squares * count / (count - 1)).sqrt() / years.sum()),
            annualized_vessels=pl.len(),
            vessel_years=years.sum(),
        )
        .with_columns(pl.when(pl.col("annualized_vessels") > 1).then("annualized_se"))
    )
    return observed.join(annualized, on=[group, "year"], how="left").sort(group, "year")


def means_over_years(yearly: pl.DataFrame, *group: str) -> pl.DataFrame:
    """As in Tables 5 and 6 of Dimarchopoulou et al. (2023): the year is the unit."""
    return yearly.group_by(group, maintain_order=True).agg(
        column
        for kind in ("annualized", "observed")
        for column in _plain_mean(pl.col(f"{kind}_t_per_gt"), kind, "years")
    )


def _plain_mean(values: pl.Expr, kind: str, units: str) -> tuple[pl.Expr, ...]:
    return (
        values.mean().alias(f"{kind}_t_per_gt"),
        (values.std() / values.count().sqrt()).alias(f"{kind}_se"),
        values.count().alias(f"{kind}_{units}"),
    )


def with_year_shares(trips: pl.DataFrame) -> pl.DataFrame:
    """Adds `year_share`, how much of a year each trip stands for, and `seasons_known`.

    Needs vessel_id, landing_date, year and gear. A vessel's trips share its year equally, judged
    from the dates of the landings. The share is empty where it cannot be told.
    """
    main_gear = pl.col("gear").mode().min().over("vessel_id")
    gap = _DATE.diff().dt.total_days()
    usual_gap = gap.filter(gap > 0).quantile(0.5, "lower").fill_null(0)
    is_break = (gap > pl.max_horizontal(_BREAK_DAYS, _BREAK_GAPS * usual_gap)).over("vessel_id")
    fleets = trips.sort("vessel_id", "landing_date", maintain_order=True).with_columns(
        fleet=main_gear, spell=is_break.fill_null(True).cum_sum()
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
