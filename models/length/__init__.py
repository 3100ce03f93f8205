"""Assessments from the lengths in the catch."""

from ._catch_curve import CatchCurveFit, estimate_catch_curve
from ._elefan._fit import ElefanFit, elefan_score, estimate_elefan
from ._elefan._growth import Growth
from ._elefan._series import LengthSeries
from ._elefan._wave import check_cohorts_progress
from ._exploitation import ExploitationStatus, exploitation_status
from ._fit import LengthFit
from ._indicators import catch_indicators
from ._lbb._compat import estimate_lbb_compat
from ._lbb._compat_priors import CompatPriors, compat_priors
from ._lbb._compat_years import CompatYears, estimate_lbb_compat_years
from ._lbb._default import estimate_lbb
from ._lbb._merge import merge_samples
from ._lbspr._compat import estimate_lbspr_compat
from ._lbspr._default import estimate_lbspr
from ._lbspr._dome import Dome
from ._lbspr._smooth import smooth_lbspr
from ._life_history import LifeHistory
from ._sample import LengthSample
from ._spr import estimate_spr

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
