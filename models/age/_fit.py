"""What every age-based method returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from .._arrays import Floats
from .._limits import summarise
from .._results import Check, Estimate

CURVE_POINTS = 101


@dataclass(frozen=True, eq=False)
class AgeFit:
    """Estimates, the checks on them, and the x and y of the data and curve behind a plot.

    `draws` holds each indicator's value in every resample, where the limits come from resamples.
    """

    indicators: dict[str, Estimate]
    checks: tuple[Check, ...]
    fish: float
    observed: tuple[Floats, Floats]
    fitted: tuple[Floats, Floats]
    draws: dict[str, Floats] = field(default_factory=dict, repr=False)


def with_limits(best: Mapping[str, Floats], draws: Mapping[str, Floats]) -> dict[str, Estimate]:
    """The fit to the data themselves, with the limits of the resamples."""
    return {name: summarise(draws[name], estimate=best[name].item()) for name in best}
