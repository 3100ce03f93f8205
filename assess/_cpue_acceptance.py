"""What the data of a series must be before it is fitted, and what its reader should know."""

import polars as pl

from ..models import Check, NotAssessedError
from ..models._results import check
from ._cpue_data import GearData

_MAX_UNKNOWN_SHARE = 0.2
_MIN_UNKNOWN_TRIPS = 3


def require_usable(data: GearData, species: str, min_positive_trips: int) -> None:
    """Raises NotAssessedError if the gear's records cannot carry an index of the species."""
    if data.trips.is_empty():
        raise NotAssessedError("no trip of this gear has both a usable effort and catch")
    catch = data.catches.filter(species=species)["catch"]
    if len(catch) and not catch.count():
        raise NotAssessedError(
            "no catch is known: it has no length-weight figures, or was rejected"
        )
    if catch.count() < min_positive_trips:
        raise NotAssessedError(
            f"the gear caught it on fewer than {min_positive_trips} usable trips ({catch.count()})"
        )


def doubtful_years(data: GearData, species: str) -> dict[int, str]:
    """Years to leave without an index, with the reason.

    Unknown catches drop out of the models while zeros stay, so many of them would fake a decline.
    """
    caught = data.catches.filter(species=species).join(
        data.trips.select("trip_id", "year"), on="trip_id"
    )
    years = caught.group_by("year").agg(unknown=pl.col("catch").null_count(), trips=pl.len())
    return {
        year: f"the catch is unknown on {unknown} of the {trips} trips that caught the species"
        for year, unknown, trips in years.rows()
        if unknown >= _MIN_UNKNOWN_TRIPS and unknown > _MAX_UNKNOWN_SHARE * trips
    }


def record_checks(data: GearData, species: str) -> list[Check]:
    """Checks on the records behind an index, beside those on its fit."""
    sources = data.catches.filter(species=species).drop_nulls("catch")["source"].n_unique()
    return [
        check(
            "mixed_catch_sources",
            sources <= 1,
            None,
            "Catch is given on some trips and weighed from lengths on others; all must be in kg.",
        ),
        check(
            "unmatched_catches",
            species not in data.unmatched_species,
            None,
            "A catch row has no readable trip id, so its trip counts as a zero. See rejects.",
        ),
    ]
