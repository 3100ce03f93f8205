"""Eight CPUE indices, from trip selection to trend, against glm, step and emmeans in R.

python benchmarks/speed_cpue.py WAREHOUSE
"""

import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl
from speed_baselines import has_r_package, not_measured, run_r
from speed_ratio import Ratio, print_ratios
from threadpoolctl import threadpool_limits

from kakap.assess.attempt import Refusal
from kakap.assess.cpue import GearData, Series, index_species, read_gears
from kakap.assess.trends import Trends
from kakap.data_contracts import CpueSettings, TrendSettings
from kakap.sql.warehouse import connect_to_file

WORK, TARGET = "Eight species-gear indices, selection to trend", 5
SPECIES, GEARS = 4, 2
# R's glm stops once the deviance changes by 1e-8, and takes its covariance from the step before.
TOLERANCE = 1e-4


def measure(warehouse: Path) -> list[Ratio]:
    if not has_r_package("emmeans"):
        return [not_measured(WORK, TARGET, "install Debian's r-base-core and r-cran-emmeans")]
    with connect_to_file(warehouse) as connection:
        gears, settings = read_gears(connection, CpueSettings())
    gears = sorted(gears, key=lambda gear: -gear.trips.height)[:GEARS]
    caught = pl.concat(gear.catches for gear in gears).group_by("species").agg(pl.sum("catch"))
    names = caught.top_k(SPECIES, by="catch")["species"].sort()
    jobs = [(gear, species) for gear in gears for species in names]

    with threadpool_limits(1):
        # One fit first, as in R, so that loading is not timed.
        _index(*jobs[0], settings)
        start_s = time.process_time()
        results = [_index(*job, settings) for job in jobs]
        kakap_s = time.process_time() - start_s
    r_s, used, index = _in_r(gears, jobs)

    faults = [fault for result in results if (fault := _difference(*result, used, index))]
    if faults:
        return [not_measured(WORK, TARGET, f"the results differ ({'; '.join(faults)})")]
    note = f"The same trips and terms; indices, CVs and trends agree to {TOLERANCE:g}."
    return [
        Ratio(
            WORK, f"{kakap_s:.2f} s of CPU", f"{r_s:.2f} s in R", r_s / kakap_s, TARGET, True, note
        )
    ]


def _index(gear: GearData, species: str, settings: CpueSettings) -> tuple[Series, Trends | Refusal]:
    series = index_species(gear, species, settings, is_only_gear=False, reviewed=False)
    return series, series.trend(TrendSettings())


def _in_r(
    gears: list[GearData], jobs: list[tuple[GearData, str]]
) -> tuple[float, pl.DataFrame, pl.DataFrame]:
    """The CPU seconds, the trips that each index used, and the indices."""
    with TemporaryDirectory() as name:
        folder = Path(name)
        pl.concat(gear.trips for gear in gears).write_csv(folder / "trips.csv")
        pl.concat(gear.catches for gear in gears).write_csv(folder / "catches.csv")
        series = pl.DataFrame([{"gear": gear.gear, "species": species} for gear, species in jobs])
        series.write_csv(folder / "series.csv")
        seconds = run_r("cpue.R", folder)
        used = pl.read_csv(folder / "used.csv", infer_schema=False)
        return seconds, used, pl.read_csv(folder / "index.csv")


def _difference(
    series: Series, trends: Trends | Refusal, used: pl.DataFrame, index: pl.DataFrame
) -> str | None:
    """The first way in which R's result is not Kakap's."""
    name, own = f"{series.species} by {series.gear}", series.index
    if isinstance(own, Refusal) or isinstance(trends, Refusal) or own.binomial is None:
        return f"{name} has no delta model or no trend"
    used, index = used.filter(**series.key), index.filter(**series.key)
    if set(used["trip_id"]) != set(own.trips.filter("used")["trip_id"]):
        return f"the trips of {name}"
    for model in (own.binomial, own.lognormal):
        if index[model.component][0] != " + ".join(model.terms):
            return f"the {model.component} terms of {name}"
    figures = own.years.select("year", "standardized", "cv").with_columns(
        slope=trends.paper.slope, p_value=trends.paper.p_value
    )
    if not np.allclose(figures, index.select(figures.columns), rtol=TOLERANCE, atol=0):
        return f"the index or trend of {name}"
    return None


if __name__ == "__main__":
    print_ratios(measure(Path(sys.argv[1])))
