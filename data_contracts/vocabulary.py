"""The names that every folder must spell alike: statuses, classes, checks and notices."""

SETTINGS_NAME = "kakap.toml"
BRIEFS_FOLDER = "briefs"
SYNTHETIC_NOTICE = "SYNTHETIC DATA: these results come from a simulated fleet."

UNKNOWN = "unknown"
"""Stands for the gear or area of records that name none."""
NOT_ASSESSED = "not_assessed"
"""Stands for a trend, class or status that the data cannot support."""
AREA_TREND_DIFFERS = "area_trend_differs"
POSSIBLE_HYPERSTABILITY = "possible_hyperstability"
"""The caution on steady or rising CPUE with low SPR."""
