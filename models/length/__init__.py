"""Assessments from the lengths in the catch."""

from ..life_history import LifeHistory
from .catch_curve import CatchCurveFit, estimate_catch_curve
from .elefan.fit import ElefanFit, elefan_score, estimate_elefan
from .elefan.search import Growth
from .elefan.series import LengthSeries, check_cohorts_progress
from .fit import LengthFit
from .indicators import ExploitationStatus, catch_indicators, exploitation_status
from .lbb.compat import CompatYears, estimate_lbb_compat, estimate_lbb_compat_years
from .lbb.compat_model import CompatPriors, compat_priors
from .lbb.fit import estimate_lbb
from .lbspr.compat import estimate_lbspr_compat
from .lbspr.fit import Dome, estimate_lbspr
from .lbspr.smoothing import smooth_lbspr
from .sample import LengthSample, merge_samples
from .spr import estimate_spr

__all__ = [
    "CatchCurveFit",
    "CompatPriors",
    "CompatYears",
    "Dome",
    "ElefanFit",
    "ExploitationStatus",
    "Growth",
    "LengthFit",
    "LengthSample",
    "LengthSeries",
    "LifeHistory",
    "catch_indicators",
    "check_cohorts_progress",
    "compat_priors",
    "elefan_score",
    "estimate_catch_curve",
    "estimate_elefan",
    "estimate_lbb",
    "estimate_lbb_compat",
    "estimate_lbb_compat_years",
    "estimate_lbspr",
    "estimate_lbspr_compat",
    "estimate_spr",
    "exploitation_status",
    "merge_samples",
    "smooth_lbspr",
]
