"""The published tables of what the length methods were given."""

from ._published_data import SPECIES, SYNTHETIC
from ._schema import Column, Table

_AREA = Column("area", "text", "Management area; unknown where there is none.", required=True)

LENGTH_DISTRIBUTIONS = Table(
    "length_distributions",
    "The lengths behind each assessment, in even classes wide enough to hide rounding. Strays far "
    "above the rest share one last class. A sample of under four classes has no rows.",
    (
        SPECIES,
        _AREA,
        Column("year", "integer", "Year of landing; empty for undated length frequencies."),
        Column("length_cm", "number", "Midpoint of the class, cm.", required=True),
        Column("width_cm", "number", "Width of the class, cm.", required=True),
        Column("fish", "number", "Fish in the class.", required=True),
        SYNTHETIC,
    ),
    key=("species", "area", "year", "length_cm"),
)

REFERENCE_LENGTHS = Table(
    "reference_lengths",
    "The lengths that each stock's catch is judged against: the species', or ELEFAN's if in use.",
    (
        SPECIES,
        _AREA,
        Column("lmat_cm", "number", "Length at maturity, cm.", required=True),
        Column("lopt_cm", "number", "Length at which an unfished cohort weighs most, cm."),
        Column("linf_cm", "number", "Asymptotic length, cm.", required=True),
        SYNTHETIC,
    ),
    key=("species", "area"),
)

LENGTH_TABLES = (LENGTH_DISTRIBUTIONS, REFERENCE_LENGTHS)
