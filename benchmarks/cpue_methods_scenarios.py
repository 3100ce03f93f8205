"""The fleets that the CPUE indices are tried on, and the stocks behind them."""

from dataclasses import replace

from kakap.simulate.cpue_study import TripFishery

UNCHANGED, LONGER_TRIPS = "Nothing changes", "Longer trips alone"
_DRIFTING = TripFishery(fleet_moves=True, trips_lengthen=True)
SCENARIOS = {
    UNCHANGED: TripFishery(),
    "Effort drift": _DRIFTING,
    "Fleet turnover": TripFishery(vessels_turn_over=True),
    "Targeting shift": TripFishery(targeting_shifts=True),
    "All three": replace(_DRIFTING, vessels_turn_over=True, targeting_shifts=True),
    "Areas differ": TripFishery(areas_diverge=True),
}
# To save time, only a few of the indices are tried on these.
FURTHER_SCENARIOS = {
    "Good and bad years": TripFishery(year_log_sd=0.15),
    "60 trips a year": TripFishery(trips_per_year=60),
    LONGER_TRIPS: TripFishery(trips_lengthen=True),
}
FLAT, DECLINING = "flat", "declining"
YEARLY_CHANGES = {FLAT: 0.0, DECLINING: -0.1}
_SEEDS_PER_CASE = 1_000_000


def fishery(scenario: str, stock: str) -> TripFishery:
    return replace((SCENARIOS | FURTHER_SCENARIOS)[scenario], yearly_change=YEARLY_CHANGES[stock])


def first_seed(scenario: str, stock: str) -> int:
    """No two cases share a fleet, so that their results can be pooled."""
    place = [*SCENARIOS, *FURTHER_SCENARIOS].index(scenario)
    return (len(YEARLY_CHANGES) * place + list(YEARLY_CHANGES).index(stock)) * _SEEDS_PER_CASE
