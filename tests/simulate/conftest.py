"""Written fleets, read back with plain polars by the rules that a loader must follow."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import polars as pl
import pytest

from kakap.simulate import FleetSpec, FleetTruth, write_fleet


@dataclass
class Export:
    """A written fleet. Its tables are read in the I-Fish layout."""

    spec: FleetSpec
    folder: Path
    truth: FleetTruth

    def table(self, name):
        path = self.folder / "inbox" / f"ifish_{name}.txt"
        return pl.read_csv(
            path, separator="$", null_values=r"\N", infer_schema=False, quote_char=None
        )

    @cached_property
    def trips(self):
        return self.table("deepslope").with_columns(
            pl.col("landing_date").str.to_datetime().dt.date(),
            trip_id="oid",
            accepted=(pl.col("doc_status") == "Posted") & (pl.col("fishery_type") == "Snapper"),
        )

    @cached_property
    def fish(self):
        """Every row, with its species' figures and its trip where it has them."""
        figures = ("lmax", "var_a", "var_b", "conversion_factor_tl2fl")
        species = self.table("fish").select(
            pl.col(figures).cast(pl.Float64),
            fish_id="oid",
            species=pl.concat_str("fish_genus", "fish_species", separator=" "),
        )
        return (
            self.table("sizing")
            .with_columns(
                pl.col("cm").cast(pl.Float64),
                trip_id="landing_id",
                date=pl.col("codrs_picture_date").str.to_datetime("%F %T").dt.date(),
            )
            .join(species, on="fish_id", how="left", validate="m:1")
            .join(self.trips.drop("oid"), on="trip_id", how="left", validate="m:1")
        )

    @cached_property
    def sound_fish(self):
        return self.fish.filter(
            "accepted",
            pl.col("data_quality") == "1",
            pl.col("cm").is_between(0, 1.3 * pl.col("lmax"), closed="right"),
        )

    @cached_property
    def catches(self):
        basis_cm = pl.col("cm") * pl.col("conversion_factor_tl2fl")
        weight_kg = pl.col("var_a") * basis_cm ** pl.col("var_b") / 1000
        return self.sound_fish.group_by("trip_id", "species").agg(
            catch=pl.when(pl.col("var_a").first() > 0).then(weight_kg.sum())
        )

    @cached_property
    def fishing_days(self):
        dated = self.sound_fish.filter(pl.col("date") < pl.col("landing_date"))
        return dated.select("trip_id", "boat_id", "date").unique()

    @cached_property
    def pings(self):
        """Every row, given to the boat that had the tracker on that day."""
        time = pl.col("date_time").str.to_datetime()
        start, end = (
            pl.col(f"tracker_{edge}_date").str.to_datetime().dt.date() for edge in ("start", "end")
        )
        return (
            self.table("findmespot")
            .join(self.table("boat_tracker"), on="tracker_id")
            .filter(
                time.dt.date() >= start, (pl.col("tracker_status") == "1") | (time.dt.date() <= end)
            )
            .select(
                "boat_id",
                pl.col("latitude", "longitude").cast(pl.Float64),
                time=time,
                date=time.dt.offset_by("8h").dt.date(),
            )
        )

    @cached_property
    def fixes(self):
        """Distinct pings with a position, and the speed at which each was reached."""
        north_deg, east_deg = (
            pl.col(name).diff().over("boat_id") for name in ("latitude", "longitude")
        )
        hours = pl.col("time").diff().over("boat_id").dt.total_seconds() / 3600
        return (
            self.pings.filter(pl.col("latitude") != -99999)
            .unique()
            .sort("boat_id", "time")
            .with_columns(speed_km_h=111.2 * (north_deg**2 + east_deg**2).sqrt() / hours)
        )

    @cached_property
    def jumps(self):
        too_fast = (pl.col("speed_km_h") >= 30).fill_null(False)
        far_from_home = pl.col("longitude") - pl.col("longitude").median().over("boat_id")
        return self.fixes.filter(too_fast, far_from_home.abs() > 1.5)

    @cached_property
    def located_days(self):
        return (
            self.fixes.join(self.jumps, on=["boat_id", "time"], how="anti")
            .join(self.fishing_days, on=["boat_id", "date"])
            .group_by("trip_id", "date")
            .agg(pl.col("latitude", "longitude").mean())
        )


@pytest.fixture(scope="session")
def export(tmp_path_factory):
    written = {}

    def write(**changes):
        spec = FleetSpec(**changes)
        if spec not in written:
            folder = tmp_path_factory.mktemp("fleet")
            written[spec] = Export(spec, folder, write_fleet(spec, folder))
        return written[spec]

    return write


@pytest.fixture(scope="session")
def demo(export):
    return export()


@pytest.fixture(scope="session")
def small(export):
    """Just large enough to have every kind of fault."""
    return export(trips=200, fish_per_trip=60, species=3, areas=2, years=3)


@pytest.fixture(scope="session")
def small_tidy(small, tmp_path_factory):
    """The same fleet in the tidy layout."""
    folder = tmp_path_factory.mktemp("tidy")
    return Export(small.spec, folder, write_fleet(small.spec, folder, "tidy"))
