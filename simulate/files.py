"""The fleet as tidy CSV tables, or as an I-Fish text export in the dialect of 2024."""

from abc import ABC, abstractmethod
from collections import Counter
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import ClassVar

import polars as pl

from .dirt import has_fault
from .spec import FleetSpec
from .trips import midway_day_in_port

_FIRST_SPECIES_ID = 504404580790866804
_FIRST_TRACKER_ID = 2500000
_CODRS_APPROACH = 2
_VESSELS_PER_EXCHANGING_PAIR = 10


class Layout(ABC):
    """Writes a fleet as delimited text. Fish and pings arrive a chunk at a time."""

    separator: ClassVar[str]
    null_text: ClassVar[str]
    unwritable_faults: ClassVar[tuple[str, ...]] = ()
    """Rows with these faults must be left out, as the layout could not show what is wrong."""

    def __init__(
        self, inbox: Path, spec: FleetSpec, species: pl.DataFrame, vessels: pl.DataFrame
    ) -> None:
        self._inbox = inbox
        self._spec = spec
        self._species = species
        self._vessels = vessels
        self._rows_written: Counter[str] = Counter()

    @abstractmethod
    def write_trips(self, trips: pl.DataFrame) -> None: ...

    @abstractmethod
    def write_fish(self, fish: pl.DataFrame) -> None: ...

    @abstractmethod
    def write_pings(self, pings: pl.DataFrame) -> None: ...

    def _append(self, name: str, rows: pl.DataFrame, decimals: int | None = None) -> None:
        is_new = name not in self._rows_written
        with (self._inbox / name).open("wb" if is_new else "ab") as file:
            rows.write_csv(
                file,
                include_header=is_new,
                separator=self.separator,
                null_value=self.null_text,
                quote_style="never",
                datetime_format="%Y-%m-%d %H:%M:%S",
                float_precision=decimals,
            )
        self._rows_written[name] += len(rows)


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


class IfishLayout(Layout):
    separator = "$"
    null_text = r"\N"

    def write_trips(self, trips: pl.DataFrame) -> None:
        rows = trips.select(
            oid="trip_id",
            boat_id="vessel_id",
            approach=_CODRS_APPROACH,
            landing_date=pl.col("landing_date").cast(pl.Datetime),
            wpp1=pl.col("declared_area").fill_null(""),
            wpp2=pl.lit(""),
            wpp3=pl.lit(""),
            fishing_gear=pl.col("gear").str.to_titlecase(),
            fishery_type=_by_fault("Snapper", other_fishery_trip="Tuna"),
            doc_status=_by_fault("Posted", draft_trip="Draft", cancelled_trip="Cancel"),
            data_status=_by_fault("Complete", incomplete_trip="Incomplete"),
            synthetic=True,
        )
        self._append("ifish_deepslope.txt", rows)
        self._write_species()
        self._write_vessels()
        self._write_deployments()

    def write_fish(self, fish: pl.DataFrame) -> None:
        name = "ifish_sizing.txt"
        rows = fish.select(
            oid=self._serial_numbers(name),
            landing_id="trip_id",
            fish_id=pl.when(has_fault("unidentified_fish"))
            .then(0)
            .otherwise(_FIRST_SPECIES_ID + pl.col("species_index")),
            cm=pl.col("length_cm").cast(pl.Float64),
            length_type=pl.lit("TL"),
            data_quality=(~has_fault("poor_quality_fish")).cast(pl.Int8),
            codrs_picture_date=pl.col("photo_time").dt.truncate("1d"),
        )
        self._append(name, rows, decimals=2)

    def write_pings(self, pings: pl.DataFrame) -> None:
        name = "ifish_findmespot.txt"
        # Nobody is at sea on the day of the exchange, so the time zone cannot matter here.
        tracker_id = (
            pl.when(pl.col("time_utc") < self._exchange_day())
            .then("first_tracker_id")
            .otherwise("second_tracker_id")
        )
        rows = pings.join(self._trackers(), on="vessel_id", maintain_order="left").select(
            findmespot_id=self._serial_numbers(name),
            tracker_id=tracker_id,
            unix_time=pl.col("time_utc").dt.epoch("s"),
            date_time="time_utc",
            message_type=_by_fault("UNLIMITED-TRACK", no_fix_ping="POWER-OFF"),
            latitude="latitude",
            longitude="longitude",
        )
        self._append(name, rows, decimals=5)

    def _write_species(self) -> None:
        words = pl.col("species").str.split(" ")
        # I-Fish writes an unknown figure as 0.
        rows = self._species.select(
            oid=_FIRST_SPECIES_ID + pl.int_range(pl.len()),
            fish_genus=words.list.first(),
            fish_species=words.list.last(),
            fish_family="family",
            lmax="lmax_cm",
            var_a=pl.col("a").fill_null(0),
            var_b=pl.col("b").fill_null(0),
            length_basis=pl.col("length_basis").fill_null("TL"),
            conversion_factor_tl2fl="basis_factor",
        )
        self._append("ifish_fish.txt", rows)

    def _write_vessels(self) -> None:
        rows = self._vessels.select(
            oid="vessel_id",
            fishing_gear1=pl.col("gear").str.to_titlecase(),
            gt_estimate="gross_tonnage",
            program_type=pl.lit("Snapper"),
        )
        self._append("ifish_boat_pub.txt", rows)

    def _write_deployments(self) -> None:
        installed, exchanged = datetime(self._spec.first_year - 1, 12, 1), self._exchange_day()
        trackers = self._trackers()
        exchanges = pl.col("first_tracker_id") != pl.col("second_tracker_id")
        deployments = (
            # An open deployment may carry a stale end date, which readers must ignore.
            (~exchanges, "first_tracker_id", 1, installed, installed),
            (exchanges, "first_tracker_id", 0, installed, exchanged - timedelta(days=1)),
            (exchanges, "second_tracker_id", 1, exchanged, None),
        )
        for vessels, tracker_id, status, start, end in deployments:
            rows = trackers.filter(vessels).select(
                boat_id="vessel_id",
                tracker_id=tracker_id,
                tracker_status=status,
                tracker_start_date=start,
                tracker_end_date=pl.lit(end, pl.Datetime),
            )
            self._append("ifish_boat_tracker.txt", rows)

    def _trackers(self) -> pl.DataFrame:
        """Each vessel's tracker before and after the day on which some pairs exchange theirs."""
        vessel = pl.int_range(pl.len())
        partner = pl.when(vessel % _VESSELS_PER_EXCHANGING_PAIR < 2).then(vessel.xor(1))
        return self._vessels.select(
            "vessel_id",
            first_tracker_id=_FIRST_TRACKER_ID + vessel,
            second_tracker_id=_FIRST_TRACKER_ID + partner.otherwise(vessel),
        )

    def _exchange_day(self) -> datetime:
        return datetime.combine(midway_day_in_port(self._spec), time.min)

    def _serial_numbers(self, name: str) -> pl.Expr:
        return self._rows_written[name] + 1 + pl.int_range(pl.len())


def _by_fault(sound_text: str, **faulty_text: str) -> pl.Expr:
    text = pl.lit(sound_text)
    for kind, replacement in faulty_text.items():
        text = pl.when(has_fault(kind)).then(pl.lit(replacement)).otherwise(text)
    return text
