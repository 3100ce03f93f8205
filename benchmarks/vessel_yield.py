"""Measures the bias of observed and annualized vessel yield on fleets of known yield."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from markdown_tables import print_table
from scipy import stats

from kakap.data_contracts import Settings
from kakap.models.vessel_yield import with_year_shares, yearly_yields

FLEETS = 200
VESSELS = 60
FIRST_YEAR, YEARS = 2016, 4
TRUE_T_PER_GT = 0.5


@dataclass(frozen=True)
class Scenario:
    trips_per_year: float = 15
    evenness: float = 3
    """Shape of the gamma distribution of the gaps between landings; 1 is at random."""
    stay_years: float | None = 2
    """Mean time in the programme. None: every vessel is in it throughout."""
    season_months: int = 12
    data_years: tuple[float, float] = (0, YEARS)
    unknown_share: float = 0
    unreported_share: float = 0


SCENARIOS = {
    "Every vessel monitored throughout": Scenario(stay_years=None),
    "Vessels join and leave, staying 2 years on average": Scenario(),
    "The same, staying 6 months": Scenario(stay_years=0.5),
    "2 years, landing at random times": Scenario(evenness=1),
    "2 years, 8 trips a year at random times": Scenario(trips_per_year=8, evenness=1),
    "2 years, 4 trips a year": Scenario(trips_per_year=4),
    "2 years, 4 trips a year at random times": Scenario(trips_per_year=4, evenness=1),
    "2 years, a 6-month season": Scenario(season_months=6),
    "2 years, data from July to the end of May": Scenario(data_years=(0.5, YEARS - 7 / 12)),
    "2 years, 20% of catches unknown": Scenario(unknown_share=0.2),
    "2 years, 20% of trips never reported": Scenario(unreported_share=0.2),
}


def draw_landings(scenario: Scenario, rng: np.random.Generator) -> pl.DataFrame:
    """The reported trips of a fleet whose vessels fish all along, monitored or not."""
    count = VESSELS
    joins, leaves = np.full(count, -np.inf), np.full(count, np.inf)
    if stay := scenario.stay_years:
        # Enough for VESSELS to be in the programme at any time.
        count = round(VESSELS * (YEARS + 5 * stay) / stay)
        joins = rng.uniform(-5 * stay, YEARS, count)
        leaves = joins + rng.exponential(stay, count)
    pace = scenario.trips_per_year * rng.gamma(10, 1 / 10, (count, 1))
    most_trips = int(2 * pace.max() * (YEARS + 2))
    gaps = rng.gamma(scenario.evenness, 1 / scenario.evenness, (count, most_trips)) / pace
    open_years = gaps.cumsum(axis=1) - 2
    season = scenario.season_months / 12
    times = open_years // 1 + (1 - season) / 2 + open_years % 1 * season
    start, end = (
        np.maximum(joins, scenario.data_years[0]),
        np.minimum(leaves, scenario.data_years[1]),
    )
    is_reported = rng.random(times.shape) >= scenario.unreported_share
    vessel, trip = np.nonzero((times >= start[:, None]) & (times < end[:, None]) & is_reported)
    times = times[vessel, trip]
    tonnage, skill = rng.uniform(3, 60, count)[vessel], rng.gamma(5, 1 / 5, count)[vessel]
    mean_kg = 1000 * TRUE_T_PER_GT * tonnage * skill / scenario.trips_per_year
    return pl.DataFrame(
        {
            "vessel_id": vessel.astype(str),
            "year": FIRST_YEAR + times.astype(int),
            "day": (times % 1 * 365).astype(int),
            "gross_tonnage": tonnage,
            "catch_kg": rng.gamma(3, mean_kg / 3),
            "is_known": rng.random(len(times)) >= scenario.unknown_share,
        }
    ).with_columns(
        gear=pl.lit("dropline"), landing_date=pl.date("year", 1, 1) + pl.duration(days="day")
    )


def measure(scenario: Scenario, fleets: int) -> dict[str, float]:
    """Relative biases, and how often the 95% t interval holds the truth."""
    rng = np.random.default_rng(1)
    min_year_share = Settings().vessel_yield.min_year_share
    timed = (with_year_shares(draw_landings(scenario, rng)) for _ in range(fleets))
    rows = pl.concat(yearly_yields(one.filter("is_known"), "gear", min_year_share) for one in timed)
    observed, annualized = (pl.col(f"{kind}_t_per_gt") for kind in ("observed", "annualized"))
    margin = pl.col("annualized_se") * pl.Series(stats.t.ppf(0.975, rows["annualized_vessels"] - 1))
    is_edge = pl.col("year").is_in([FIRST_YEAR, FIRST_YEAR + YEARS - 1])
    return rows.select(
        observed=observed.mean() / TRUE_T_PER_GT - 1,
        annualized=annualized.mean() / TRUE_T_PER_GT - 1,
        edge_years=annualized.filter(is_edge).mean() / TRUE_T_PER_GT - 1,
        coverage=((annualized - TRUE_T_PER_GT).abs() <= margin).mean(),
    ).row(0, named=True)


def scenario_row(name: str, scenario: Scenario) -> list[str]:
    *biases, coverage = measure(scenario, FLEETS).values()
    return [name, *(f"{bias:+.1%}" for bias in biases), f"{coverage:.0%}"]


def main() -> None:
    print_table(
        "Mean error of the yield",
        ["Fleet", "Observed", "Annualized", "In the first and last year", "Coverage"],
        (scenario_row(*one) for one in SCENARIOS.items()),
    )


if __name__ == "__main__":
    main()
