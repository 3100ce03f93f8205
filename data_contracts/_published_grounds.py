"""The published table of fishing grounds."""

from ._columns import SPECIES
from ._published_columns import GEAR, SYNTHETIC
from ._schema import Column, Table

FISHING_GROUNDS = Table(
    "fishing_grounds",
    "Where the selected trips of each index cluster, all years together, with one year's CPUE "
    "and SPR. A row may give away a single vessel's spot: see vessels.",
    (
        SPECIES,
        GEAR,
        Column("rank", "integer", "1 is the densest ground of the series.", required=True),
        Column("latitude", "number", "Of the peak of density, degrees north.", required=True),
        Column("longitude", "number", "Of the peak of density, degrees east.", required=True),
        Column("area", "text", "Of the nearest trip that has one; else unknown.", required=True),
        Column("depth_m", "number", "Of the nearest trip that has one, metres."),
        Column("relative_density", "number", "Density of trips over rank 1's.", required=True),
        Column(
            "nearest_trip_km",
            "number",
            "Distance to the nearest trip. If large, the peak lies between spots or on land.",
            required=True,
        ),
        Column("year", "integer", "The year of the CPUE and the SPR.", required=True),
        Column("standardized", "number", "The CPUE index at this ground."),
        Column("lower", "number", "Lower 95% limit of the index."),
        Column("upper", "number", "Upper 95% limit of the index."),
        Column("normalized", "number", "The index divided by its mean here over the years."),
        Column(
            "held_terms",
            "text",
            "The models' terms that describe a place. Empty: every ground gets the same index.",
        ),
        Column("spr", "number", "Spawning potential ratio in the whole area, all gears."),
        Column("spr_lower", "number", "Lower 95% limit of SPR."),
        Column("spr_upper", "number", "Upper 95% limit of SPR."),
        Column("spr_class", "text", "high, moderate, low or not_assessed.", required=True),
        Column(
            "trips",
            "integer",
            "Selected trips within two bandwidths, and nearer to no other ground.",
            required=True,
        ),
        Column("positive_trips", "integer", "Its trips that caught the species.", required=True),
        Column("trips_in_year", "integer", "Its trips of this year.", required=True),
        Column("vessels", "integer", "Distinct vessels that its trips name.", required=True),
        Column(
            "top_vessel_share",
            "number",
            "The busiest vessel's share of its trips, counting any that name none as its own.",
        ),
        Column("reason", "text", "Why the CPUE or the SPR is missing."),
        SYNTHETIC,
    ),
    key=("species", "gear", "rank"),
)
