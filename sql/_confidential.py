"""What of the results may leave the warehouse. Briefs and exports both go through here."""

import polars as pl

YIELD_KINDS = ("annualized", "observed")
_OWN_SPOT_SHARE = 0.8
_YIELD_GROUP = ["grouped_by", "gear", "size_class"]


def shown_grounds(grounds: pl.DataFrame, min_vessels: int) -> pl.DataFrame:
    """Rows of fishing_grounds. Trips that name no vessel may all be one's, and count for none.

    One vessel's spot is still its own after two others have passed by.
    """
    is_shared = pl.col("top_vessel_share").fill_null(0) < _OWN_SPOT_SHARE
    return grounds.filter(pl.col("vessels") >= min_vessels, is_shared | (min_vessels <= 1))


def shown_yields(yields: pl.DataFrame, min_vessels: int) -> pl.DataFrame:
    """Rows of vessel_yield, with the figures of too few vessels left empty.

    Gears and size classes divide the same trips, so a lone gap could be found by subtraction.
    Further size classes are emptied to prevent that: pass the whole table, and filter afterwards.
    """
    return yields.with_columns(
        pl.when(~is_withheld_yield(kind, min_vessels)).then(pl.col(f"{kind}_{figure}"))
        for kind in YIELD_KINDS
        for figure in ("t_per_gt", "se")
    )


def shown_yield_means(means: pl.DataFrame, yields: pl.DataFrame, min_vessels: int) -> pl.DataFrame:
    """Rows of vessel_yield_means, given all of vessel_yield as the warehouse has it.

    A mean is left empty if one of its years is, since the other years would give that one away.
    """
    flags = {kind: is_withheld_yield(kind, min_vessels) for kind in YIELD_KINDS}
    gaps = yields.with_columns(**flags).group_by(_YIELD_GROUP).agg(pl.col(YIELD_KINDS).any())
    return (
        means.join(gaps, on=_YIELD_GROUP, how="left", maintain_order="left")
        .with_columns(
            pl.when(~pl.col(kind)).then(pl.col(f"{kind}_{figure}"))
            for kind in YIELD_KINDS
            for figure in ("t_per_gt", "se")
        )
        .drop(YIELD_KINDS)
    )


def is_withheld_yield(kind: str, min_vessels: int) -> pl.Expr:
    """For each row of vessel_yield, whether it has a yield of this kind that may not be shown."""
    has_figure = pl.col(f"{kind}_t_per_gt").is_not_null()
    vessels = pl.col(f"{kind}_vessels").fill_null(0) * has_figure
    is_few = vessels < min_vessels
    is_class = pl.col("grouped_by") == "size_class"
    # Subtraction yields the withheld classes less the withheld gears. The smallest classes go,
    # until that difference too rests on enough vessels.
    of_gears = (vessels * (is_few & ~is_class)).sum().over("year")
    of_smaller_classes = (vessels * is_class).cum_sum().over(
        "year", order_by=[vessels, "size_class"]
    ) - vessels
    has_gap = (has_figure & is_few).any().over("year")
    is_cover = is_class & has_gap & (of_smaller_classes - of_gears < min_vessels)
    return has_figure & (is_few | is_cover)
