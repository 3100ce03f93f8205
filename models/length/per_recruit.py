"""A cohort in equilibrium: spawning and yield per recruit, and what would reach a target SPR.

It grows through steps of length. Steps run along the first axis; draws broadcast along the second.
Rates are relative to the growth rate K, and time is in units of 1/K.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..numerics import LARGEST_EXPONENT, Floats, accumulate
from ..results import Estimate

# Fish never reach Linf. This bound ends the last step without infinities.
_SMALLEST_GAP_CM = 1e-40

_TINY = 1e-200
_LOG_SPR_TOLERANCE = 2e-4
_MAX_SEARCH_STEPS = 40
_MIN_SIZE_INDICATORS = ("min_size_to_target", "yield_change_with_min_size")


def survivors(edges_cm: Floats, linf_cm: Floats, z_k: Floats) -> Floats:
    """The share of the fish at the first edge that reach each edge, given Z/K in each step."""
    log_gap = np.log(np.maximum(linf_cm - edges_cm, _SMALLEST_GAP_CM))
    shrinking = log_gap[1:] - log_gap[:-1]
    steps, *others = np.broadcast(z_k, shrinking).shape
    total = np.empty((steps + 1, *others))
    total[0] = 0
    np.multiply(z_k, shrinking, out=total[1:])
    accumulate(total)
    return np.exp(np.maximum(total, -LARGEST_EXPONENT, out=total), out=total)


def numbers_in_steps(alive: Floats, z_k: Floats) -> Floats:
    """The time integral of survivors: fish pile up in the steps that they grow through slowly."""
    numbers = alive[:-1] - alive[1:]
    numbers /= z_k
    return numbers


@dataclass(frozen=True, eq=False, kw_only=True)
class Cohorts:
    """A recruit's life under each of several draws of a model's parameters.

    Arrays broadcast to steps of length by draws by groups that differ in growth. `eggs` and
    `weight` are those of one fish, times its group's share of the recruits.
    """

    edges_cm: Floats
    linf_cm: Floats
    m_k: Floats
    f_k: Floats
    eggs: Floats
    weight: Floats

    def follow(self, f_share: Floats) -> tuple[Floats, Floats]:
        """Survivors to each edge and numbers in each step, with F scaled in each draw."""
        z_k = self.m_k + self.f_k * f_share[:, None]
        alive = survivors(self.edges_cm, self.linf_cm, z_k)
        return alive, numbers_in_steps(alive, z_k)

    @cached_property
    def fished(self) -> tuple[Floats, Floats]:
        return self.follow(np.ones(1))

    @cached_property
    def unfished(self) -> tuple[Floats, Floats]:
        return self.follow(np.zeros(1))

    @cached_property
    def unfished_eggs(self) -> Floats:
        return np.maximum(_total(self.unfished[1], self.eggs), _TINY)

    @cached_property
    def spr(self) -> Floats:
        return self.spr_of(self.fished[1])

    def spr_of(self, numbers: Floats) -> Floats:
        return np.minimum(np.maximum(_total(numbers, self.eggs), _TINY) / self.unfished_eggs, 1)

    def yield_of(self, numbers: Floats) -> Floats:
        """Per recruit, at today's F."""
        return np.maximum(_total(numbers * self.f_k, self.weight), _TINY)


def require_target(target_spr: float) -> None:
    if not 0 < target_spr < 1:
        raise ValueError(f"target_spr is {target_spr:g}, and must lie between 0 and 1")


def reach_target(cohorts: Cohorts, target_spr: float) -> dict[str, Floats]:
    """Each indicator in each draw. All are 0 in a draw that is already at the target."""
    short = cohorts.spr < target_spr
    f_share, numbers = _f_share_at_target(cohorts, target_spr)
    size_cm, yield_with_size = _min_size_at_target(cohorts, target_spr)
    yield_now = cohorts.yield_of(cohorts.fished[1])
    values = {
        "f_cut_to_target": 1 - f_share,
        "yield_change_with_cut": f_share * cohorts.yield_of(numbers) / yield_now - 1,
        "min_size_to_target": size_cm,
        "yield_change_with_min_size": yield_with_size / yield_now - 1,
    }
    return {name: np.where(short, row, 0.0) for name, row in values.items()}


def without_needless_min_size(indicators: dict[str, Estimate]) -> dict[str, Estimate]:
    """A minimum size of 0 cm would read as advice to lift the one in force."""
    if indicators["min_size_to_target"].estimate > 0:
        return indicators
    return {name: value for name, value in indicators.items() if name not in _MIN_SIZE_INDICATORS}


def _total(numbers: Floats, per_fish: Floats) -> Floats:
    total: Floats = np.einsum("sdg,sdg->d", numbers, per_fish)
    return total


def _f_share_at_target(cohorts: Cohorts, target_spr: float) -> tuple[Floats, Floats]:
    """The share of today's F that meets the target, and the numbers in each step under it.

    False position (Anderson and Bjorck 1973) for all draws at once, on scales that make the
    curve nearly straight: scipy's bracketing solvers would cost more than the rest of a fit.
    """
    f_m = np.maximum(np.max(cohorts.f_k / cohorts.m_k, axis=(0, 2)), 1e-9)
    goal = np.log(np.maximum(cohorts.spr, target_spr))
    far, far_gap = np.zeros_like(goal), np.maximum(-goal, _LOG_SPR_TOLERANCE)
    near, gap = np.log1p(f_m), np.log(cohorts.spr) - goal
    numbers = cohorts.fished[1]
    for _ in range(_MAX_SEARCH_STEPS):
        unsolved = np.abs(gap) > _LOG_SPR_TOLERANCE * np.minimum(-goal, 1)
        if not unsolved.any():
            break
        trial = near - (near - far) * gap / np.where(unsolved, gap - far_gap, np.inf)
        numbers = cohorts.follow(np.expm1(trial) / f_m)[1]
        trial_gap = np.log(cohorts.spr_of(numbers)) - goal
        crossed = trial_gap * gap < 0
        shrink = 1 - trial_gap / np.where(unsolved, gap, np.inf)
        far = np.where(crossed, near, far)
        far_gap = np.where(crossed, gap, far_gap * np.where(shrink > 0, shrink, 0.5))
        near, gap = trial, trial_gap
    return np.minimum(np.expm1(near) / f_m, 1), numbers


def _min_size_at_target(cohorts: Cohorts, target_spr: float) -> tuple[Floats, Floats]:
    """The size that meets the target, and the yield under it.

    Fish reach a minimum size in their unfished numbers and then die as they do today, so one
    pass gives the outcome of a minimum size at every edge.
    """
    (alive, numbers), (unfished_alive, unfished_numbers) = cohorts.fished, cohorts.unfished
    spared = unfished_alive[:-1] / alive[:-1]

    def from_each_edge(per_fish: Floats) -> Floats:
        onwards = accumulate((numbers * per_fish)[::-1])[::-1]
        return np.vstack([np.einsum("sdg,sdg->sd", spared, onwards), np.zeros(spared.shape[1])])

    eggs = from_each_edge(cohorts.eggs)
    eggs[1:] += np.cumsum(np.einsum("sdg,sdg->sd", unfished_numbers, cohorts.eggs), axis=0)
    spr = eggs / cohorts.unfished_eggs
    draws = np.arange(spr.shape[1])
    above = np.maximum(np.argmax(spr >= target_spr, axis=0), 1)
    low, high = spr[above - 1, draws], spr[above, draws]
    part = np.clip((target_spr - low) / np.maximum(high - low, _TINY), 0, 1)

    def at_target(by_edge: Floats) -> Floats:
        by_edge = np.broadcast_to(by_edge, spr.shape)
        between: Floats = (1 - part) * by_edge[above - 1, draws] + part * by_edge[above, draws]
        return between

    yields = from_each_edge(cohorts.f_k * cohorts.weight)
    return at_target(cohorts.edges_cm[..., 0]), at_target(yields)
