"""Names and notices that several layers must spell alike."""

SETTINGS_NAME = "kakap.toml"
BRIEFS_FOLDER = "briefs"
SYNTHETIC_NOTICE = "SYNTHETIC DATA: these results come from a simulated fleet."
