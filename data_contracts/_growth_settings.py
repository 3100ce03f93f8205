"""Settings of ELEFAN and the length-converted catch curve."""

from pydantic import Field, field_validator

from ._length_settings import SampleSettings
from ._section import Section


class ElefanSettings(Section):
    """Growth from the progress of modes through the months."""

    moving_average: int = Field(default=5, ge=3, le=51)
    """Length classes in the window that peaks are measured against: odd, about one mode wide."""

    seasonal: bool = False
    """Whether growth speeds up and slows down within the year."""

    resamples: int = Field(default=100, ge=40)
    """Resamples behind the 95% limits. Each is searched afresh."""

    min_dates: int = Field(default=6, ge=6)
    """Months, or dates of a class table, needed to tell moving modes from chance."""

    @field_validator("moving_average")
    @classmethod
    def _is_odd(cls, window: int) -> int:
        if window % 2 == 0:
            raise ValueError("must be an odd number")
        return window


class CatchCurveSettings(SampleSettings):
    """The length-converted catch curve."""

    k_cv: float = Field(default=0.2, ge=0.01, le=2)
    """Uncertainty of a given growth rate K, as a share of it. Z and F are as uncertain."""
