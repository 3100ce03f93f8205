"""Compares a refresh of the demo's fleet with that fleet's truth."""

from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from kakap.flows import refresh
from kakap.simulate import FleetSpec, write_fleet
from kakap.sql import connect

SPR_PER_B_B0 = 0.8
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
    """How many classes too high each method is, as a table for docs/status.md."""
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
    print(
        "| Method | Two classes too high | One too high | Right | Too low |\n|---|---|---|---|---|"
    )
    for name, (rows, column, truth) in readings.items():
        true_rank = (truth > 0.25).cast(int) + (truth >= 0.40).cast(int)
        rank = pl.col(column).replace_strict(CLASS_RANKS, default=None)
        errors = rows.select((rank - true_rank).clip(lower_bound=-1)).to_series()
        print(f"| {name} |", " | ".join(str((errors == step).sum()) for step in (2, 1, 0, -1)), "|")


def main() -> None:
    with TemporaryDirectory() as name:
        folder = Path(name)
        truth = write_fleet(FleetSpec(), folder)
        (folder / "kakap.toml").write_text('[depth]\nfile = "bathymetry.tif"\n')
        refresh(folder, prefect=False, briefs=False)
        with connect(folder) as warehouse:
            index = warehouse.table("cpue_index").pl()
            advice = warehouse.table("stock_advice").pl()
    print_index_errors(index.join(truth.abundance, on=["species", "year"]))
    print_class_errors(advice.join(truth.stocks, on=["species", "area", "year"]))


if __name__ == "__main__":
    main()
