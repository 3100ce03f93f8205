"""Assessments from aged specimens (Wakefield et al. 2020).

Each function takes a value per fish, or per group of like fish with `counts`. NaN is missing,
and a fish that lacks a value the analysis needs is left out of it.
"""

from .._natural_mortality import m_hoenig, m_one_percent, m_pauly, m_then
from ._catch_curve import fit_age_catch_curve
from ._comparison import Comparison
from ._fit import AgeFit
from ._gonads import monthly_gonad_index
from ._growth import compare_growth, fit_growth
from ._length_weight import compare_length_weight, fit_length_weight
from ._maturity import fit_maturity_at_age, fit_maturity_at_length
from ._per_recruit import estimate_per_recruit

__all__ = [
    "AgeFit",
    "Comparison",
    "compare_growth",
    "compare_length_weight",
    "estimate_per_recruit",
    "fit_age_catch_curve",
    "fit_growth",
    "fit_length_weight",
    "fit_maturity_at_age",
    "fit_maturity_at_length",
    "m_hoenig",
    "m_one_percent",
    "m_pauly",
    "m_then",
    "monthly_gonad_index",
]
