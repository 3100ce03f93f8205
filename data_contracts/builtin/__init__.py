"""Where the built-in figures are. docs/credits.md says where they come from."""

from pathlib import Path

_FOLDER = Path(__file__).parent

SPECIES_FILE = _FOLDER / "species.csv"
SYNONYMS_FILE = _FOLDER / "synonyms.csv"
FAMILIES_FILE = _FOLDER / "families.csv"
GEARS_FILE = _FOLDER / "gears.csv"
IFISH_GEARS_FILE = _FOLDER / "ifish_gears.csv"
AREAS_FILE = _FOLDER / "areas.geojson"

WPP_NAMES = ("571", "572", "573", "711", "712", "713", "714", "715", "716", "717", "718")
"""Indonesia's fisheries management areas."""
MIXED_GEAR = "mixgears"
"""I-Fish's name for several gears together."""

# Nadon and Ault (2016), as applied by Dimarchopoulou et al. (2021).
LINF_PER_LMAX = 0.9

INDONESIAN_ZONES = {
    "WIB": ("Asia/Jakarta", 420),
    "WITA": ("Asia/Makassar", 480),
    "WIT": ("Asia/Jayapura", 540),
}
"""Abbreviation to IANA name and minutes ahead of UTC."""
