"""Published tables of vessel yield."""

from ..schema import Column, Table
from .columns import SYNTHETIC, YEAR, coded

ALL = "all"
"""Stands for the gear of a size class's row, and the size class of a gear's."""

_GROUP = (
    Column("grouped_by", "text", "gear or size_class. Both divide the same trips.", required=True),
    Column("gear", "text", "Fishing gear, or unknown; all on a size class's row.", required=True),
    Column("size_class", "text", "Class of tonnage; all on a gear's row.", required=True),
)
_MINISTRY = (
    Column("ministry_t_per_gt", "number", "The gear's official yield, t/GT/year."),
    Column("ministry_fishery_taxa_t_per_gt", "number", "Its part that is of this fishery's taxa."),
)
_LIMITS = (
    Column("above_gt", "number", "The size class's vessels are larger than this."),
    Column("up_to_gt", "number", "They are no larger than this."),
)

VESSEL_YIELD = Table(
    "vessel_yield",
    "Mean catch per gross ton of a vessel, one row per year and gear, and per year and size class.",
    (
        *_GROUP,
        YEAR,
        Column("annualized_t_per_gt", "number", "Yield per whole year monitored, t/GT/year."),
        Column("annualized_se", "number", "Its standard error among vessels."),
        Column("annualized_vessels", "integer", "Vessels behind it.", required=True),
        Column("vessel_years", "number", "Their monitored time, in years."),
        Column("observed_t_per_gt", "number", "t/GT as recorded; low if years are incomplete."),
        Column("observed_se", "number", "Its standard error among vessels."),
        Column("observed_vessels", "integer", "Vessels behind it.", required=True),
        *_MINISTRY,
        Column("trips", "integer", "Trips behind the observed yield.", required=True),
        Column("partial_trips", "integer", "Those with a catch known only in part.", required=True),
        Column("trips_left_out", "integer", "Further trips; diagnostics says why.", required=True),
        *_LIMITS,
        Column("reason", "text", "Why a yield or a standard error is empty."),
        SYNTHETIC,
        *coded("reason"),
    ),
    key=("grouped_by", "gear", "size_class", "year"),
)

VESSEL_YIELD_MEANS = Table(
    "vessel_yield_means",
    "The plain mean over the years of vessel_yield, one row per gear and per size class.",
    (
        *_GROUP,
        Column("annualized_t_per_gt", "number", "Mean of the annualized yields, t/GT/year."),
        Column("annualized_se", "number", "Its standard error among years; empty for one year."),
        Column("annualized_years", "integer", "Years behind it.", required=True),
        Column("observed_t_per_gt", "number", "Mean of the observed yields, t/GT/year."),
        Column("observed_se", "number", "Its standard error among years; empty for one year."),
        Column("observed_years", "integer", "Years behind it.", required=True),
        *_MINISTRY,
        *_LIMITS,
        SYNTHETIC,
    ),
    key=("grouped_by", "gear", "size_class"),
)

YIELD_TABLES = (VESSEL_YIELD, VESSEL_YIELD_MEANS)
