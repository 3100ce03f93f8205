"""The fleet as tidy CSV tables."""

import polars as pl

from ._layout import Layout


class TidyLayout(Layout):
    separator = ","
    null_text = ""
    unwritable_faults = (
        "draft_trip",
        "cancelled_trip",
        "other_fishery_trip",
        "unidentified_fish",
        "poor_quality_fish",
    )

    def write_trips(self, trips: pl.DataFrame) -> None:
        rows = trips.select(
            "trip_id",
            pl.col("landing_date").alias("date"),
            "vessel_id",
            "gear",
            "declared_area",
            "gross_tonnage",
            "complete",
            synthetic=True,
        )
        self._append("trips.csv", rows)

    def write_fish(self, fish: pl.DataFrame) -> None:
        rows = fish.select(
            "trip_id",
            self._species["species"].gather(fish["species_index"]),
            "length_cm",
            "photo_time",
            length_type=pl.lit("TL"),
        )
        self._append("lengths.csv", rows.filter(fish["accepted"]))

    def write_pings(self, pings: pl.DataFrame) -> None:
        time = pl.col("time_utc").dt.to_string("%Y-%m-%dT%H:%M:%SZ").alias("time")
        rows = pings.select("vessel_id", time, "latitude", "longitude")
        self._append("pings.csv", rows, decimals=5)
