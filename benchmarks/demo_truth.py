"""Compares a refresh of the demo's fleet with that fleet's truth."""

from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl
from markdown_tables import print_table

from kakap.assess.status import SPR_PER_B_B0, combine, spr_class
from kakap.data_contracts import Settings
from kakap.flows import refresh
from kakap.models.cpue import fit_trend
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
    """How many classes too high each method is, as a table for docs/methods/status.md."""
    readings = {
        "The papers' SPR": (stocks, "spr_class", pl.col("spr")),
        "The same, where the methods agree": (
            stocks.filter("methods_agree"),
            "spr_class",
            pl.col("spr"),
        ),
        "LB-SPR": (stocks, "lbspr_class", pl.col("spr")),
        "LBB": (stocks, "lbb_class", SPR_PER_B_B0 * pl.col("b_b0")),
    }
    table = []
    for name, (rows, column, truth) in readings.items():
        true_rank = (truth > 0.25).cast(int) + (truth >= 0.40).cast(int)
        rank = pl.col(column).replace_strict(CLASS_RANKS, default=None)
        errors = rows.select((rank - true_rank).clip(lower_bound=-1)).to_series()
        table.append([name, *(str((errors == step).sum()) for step in (2, 1, 0, -1))])
    header = ["Method", "Two classes too high", "One too high", "Right", "Too low"]
    print_table("Stock-years by risk class", header, table)


def print_odds(statuses: pl.DataFrame, index: pl.DataFrame) -> None:
    """How often the status is the one that the true abundance and SPR would get, by its chance."""
    outcomes = []
    for row in statuses.drop_nulls("probability").to_dicts():
        years = index.drop_nulls("normalized").filter(
            pl.col("year") <= row["year"], species=row["species"], gear=row["gear"]
        )
        trend = fit_trend(years["year"].to_list(), years["abundance"].to_list()).verdict
        level = spr_class(row["spr_right"], Settings().status)
        right = (combine(trend, level)[0] == row["status"], trend == row["trend"])
        outcomes.append((row["probability"], *right, level == row["spr_class"]))
    names = ["chance", "status", "trend", "spr_class"]
    table = pl.DataFrame(outcomes, schema=names, orient="row")
    bands = []
    for lower, upper in ((0, 0.4), (0.4, 0.6), (0.6, 0.8), (0.8, 1)):
        band = table.filter(pl.col("chance").is_between(lower, upper, closed="right"))
        means = (f"{mean or 0:.0%}" for mean in band.mean().row(0))
        bands.append([f"{lower:.0%}-{upper:.0%}", str(len(band)), *means])
    header = ["Chance", "Statuses", "Mean chance", "Status right", "Trend right", "SPR class right"]
    print_table("Statuses by their chance", header, bands)


def main() -> None:
    with TemporaryDirectory() as name:
        folder = Path(name)
        truth = write_fleet(FleetSpec(), folder)
        (folder / "kakap.toml").write_text('[depth]\nfile = "bathymetry.tif"\n')
        refresh(folder, prefect=False, briefs=False)
        with connect(folder) as warehouse:
            index = warehouse.table("cpue_index").pl()
            advice = warehouse.table("stock_advice").pl()
            statuses = warehouse.table("stock_status").pl()
    index = index.join(truth.abundance, on=["species", "year"])
    print_index_errors(index)
    print_class_errors(advice.join(truth.stocks, on=["species", "area", "year"]))
    print_odds(statuses.join(truth.stocks, on=["species", "area", "year"]), index)


if __name__ == "__main__":
    main()
