"""A synthetic deep-water snapper fleet, written as input files, with its truth.

Nothing here is shared with the estimators, so that agreement with the truth means something.
"""

from .fleet import FleetTruth, write_fleet
from .spec import FleetSpec

__all__ = ["FleetSpec", "FleetTruth", "write_fleet"]
