"""Z/K from the mean length between two lengths (Ehrhardt and Ault 1992)."""

import numpy as np
from scipy.optimize import elementwise

from .._arrays import Floats

MAX_Z_K = 200.0
_MIN_Z_K = 1e-4


def ehrhardt_ault_z_k(
    lower_cm: Floats, upper_cm: Floats, mean_cm: Floats, linf_cm: Floats
) -> Floats:
    """Needs lower < upper <= Linf. Gives 0 where no positive Z makes the mean length so large.

    The published equation always holds at Z = 0. Rearranged as "expected mean = observed mean"
    it loses that root and is monotonic, and at upper = Linf it becomes Beverton and Holt's.
    """
    last_gap = (linf_cm - upper_cm) / (linf_cm - lower_cm)
    mean_gap = (linf_cm - mean_cm) / (linf_cm - lower_cm)

    def excess(log_z_k: Floats, last: Floats, mean: Floats) -> Floats:
        z_k = np.exp(log_z_k)
        surviving = last**z_k
        expected: Floats = z_k / (z_k + 1) * (1 - surviving * last) / (1 - surviving)
        return expected - mean

    bracket = np.log([_MIN_Z_K, MAX_Z_K])
    root = elementwise.find_root(
        excess, tuple(bracket), args=(last_gap, mean_gap), tolerances={"xatol": 1e-8}
    )
    beyond_bracket = np.where(excess(bracket[0], last_gap, mean_gap) < 0, MAX_Z_K, 0.0)
    return np.where(root.success, np.exp(root.x), beyond_bracket)
