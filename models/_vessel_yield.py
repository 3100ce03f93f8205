"""Mean catch per gross ton and year, with the vessel as the unit."""

import polars as pl

_KG_PER_TONNE = 1000
_ROUNDING = 1e-9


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
