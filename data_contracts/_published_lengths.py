"""The published tables of what the length methods were given."""

from ._columns import SPECIES
from ._published_columns import AREA, SYNTHETIC, YEAR_IF_DATED
from ._schema import Column, Table

LENGTH_DISTRIBUTIONS = Table(
    "length_distributions",
    "The lengths behind each assessment, in even classes wide enough to hide rounding. Strays far "
    "above the rest share one last class. A sample of under four classes has no rows.",
    (
        SPECIES,
        AREA,
        YEAR_IF_DATED,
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
        AREA,
        Column("lmat_cm", "number", "Length at maturity, cm.", required=True),
        Column("lopt_cm", "number", "Length at which an unfished cohort weighs most, cm."),
        Column("linf_cm", "number", "Asymptotic length, cm.", required=True),
        SYNTHETIC,
    ),
    key=("species", "area"),
)

LENGTH_TABLES = (LENGTH_DISTRIBUTIONS, REFERENCE_LENGTHS)
