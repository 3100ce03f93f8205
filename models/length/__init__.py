"""Assessments from the lengths in the catch."""

from ._fit import LengthFit
from ._indicators import catch_indicators
from ._lbb._compat import estimate_lbb_compat
from ._lbb._compat_priors import CompatPriors, compat_priors
from ._lbb._default import estimate_lbb
from ._life_history import LifeHistory
from ._sample import LengthSample
from ._spr import estimate_spr

__all__ = [
    "CompatPriors",
    "LengthFit",
    "LengthSample",
    "LifeHistory",
    "catch_indicators",
    "compat_priors",
    "estimate_lbb",
    "estimate_lbb_compat",
    "estimate_spr",
]
