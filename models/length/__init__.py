"""Assessments from the lengths in the catch."""

from .catch_curve import CatchCurveFit, estimate_catch_curve
from .elefan.fit import ElefanFit, elefan_score, estimate_elefan
from .elefan.search import Growth
from .elefan.series import LengthSeries, check_cohorts_progress
from .exploitation import ExploitationStatus, exploitation_status
from .fit import LengthFit
from .indicators import catch_indicators
from .lbb.compat import CompatYears, estimate_lbb_compat, estimate_lbb_compat_years
from .lbb.compat_model import CompatPriors, compat_priors
from .lbb.fit import estimate_lbb
from .lbspr.compat import estimate_lbspr_compat
from .lbspr.fit import estimate_lbspr
from .lbspr.model import Dome
from .lbspr.smoothing import smooth_lbspr
from .life_history import LifeHistory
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
