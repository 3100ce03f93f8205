"""Compares a refresh of the demo's fleet with that fleet's truth."""

from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from kakap.flows import refresh
from kakap.simulate import FleetSpec, write_fleet
from kakap.sql import connect

CLASS_RANKS = {"low": 0, "moderate": 1, "high": 2}


def print_index_errors(index: pl.DataFrame) -> None:
    names = ("standardized", "nominal")
    errors = index.group_by("species", "gear").agg(
        (pl.col(name) / pl.col("abundance")).log().std(ddof=0).alias(name) for name in names
    )
    for name in names:
        print(f"Mean log error of the {name} index: {errors[name].mean():.2f}")
    nearer = (errors["standardized"] < errors["nominal"]).sum()
    print(f"The standardized index is nearer in {nearer} of {len(errors)} series")


def print_class_errors(stocks: pl.DataFrame) -> None:
    true_spr = pl.col("spr_true")
    true_rank = (true_spr > 0.25).cast(int) + (true_spr >= 0.40).cast(int)
    classes_too_high = pl.col("spr_class").replace_strict(CLASS_RANKS) - true_rank
    print(
        stocks.group_by(classes_too_high=classes_too_high)
        .agg(
            stock_years=pl.len(),
            within_limits=true_spr.is_between("spr_lower", "spr_upper").sum(),
            cautioned=pl.col("cautions").str.contains("limb_clear_of_linf").sum(),
        )
        .sort("classes_too_high")
    )


def main() -> None:
    with TemporaryDirectory() as name:
        folder = Path(name)
        truth = write_fleet(FleetSpec(), folder)
        (folder / "kakap.toml").write_text('[depth]\nfile = "bathymetry.tif"\n')
        refresh(folder, prefect=False, briefs=False)
        with connect(folder) as warehouse:
            index = warehouse.table("cpue_index").pl()
            statuses = warehouse.table("stock_status").pl()
    print_index_errors(index.join(truth.abundance, on=["species", "year"]))
    stock_year = ["species", "area", "year"]
    stocks = statuses.drop_nulls("spr").unique(stock_year)
    print_class_errors(stocks.join(truth.stocks, on=stock_year, suffix="_true"))


if __name__ == "__main__":
    main()
