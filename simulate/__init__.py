"""A synthetic deep-water snapper fleet, written as input files, with its truth.

Nothing here is shared with the estimators, so that agreement with the truth means something.
"""

from ._fleet import write_fleet
from ._spec import FleetSpec
from ._truth import FleetTruth

__all__ = ["FleetSpec", "FleetTruth", "write_fleet"]
