"""Assessments from aged specimens (Wakefield et al. 2020).

Each function takes a value per fish, or per group of like fish with `counts`. NaN is missing,
and a fish that lacks a value the analysis needs is left out of it.
"""

from ..life_history import m_hoenig, m_one_percent, m_pauly, m_then
from .catch_curve import fit_age_catch_curve
from .fit import AgeFit, Comparison
from .growth import compare_growth, fit_growth
from .length_weight import compare_length_weight, fit_length_weight
from .maturity import fit_maturity_at_age, fit_maturity_at_length, monthly_gonad_index
from .per_recruit import estimate_per_recruit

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
