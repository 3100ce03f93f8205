"""When `kakap serve` refreshes, and whom a refresh tells."""

import re
from datetime import datetime

from cronsim import CronSim, CronSimError
from pydantic import Field, field_validator

from ._input_settings import TimeZoneOrEmpty
from ._section import Section

_SHORTHANDS = {
    "@hourly": "0 * * * *",
    "@daily": "0 0 * * *",
    "@weekly": "0 0 * * 0",
    "@monthly": "0 0 1 * *",
    "@yearly": "0 0 1 1 *",
}
_CRON_FORM = 'give minute, hour, day of month, month and day of week, such as "30 2 * * 1-5"'


class ScheduleSettings(Section):
    """The refreshes of `kakap serve`, and the notifications of any refresh."""

    cron: str = "0 2 * * *"
    """When to refresh: minute, hour, day of month, month and day of week."""
    time_zone: TimeZoneOrEmpty = ""
    """The zone of those times. Empty: that under [project]."""
    port: int = Field(default=4200, ge=1, le=65535)
    """The port of the Prefect server and its pages, on 127.0.0.1."""
    retries: int = Field(default=3, ge=0)
    """How many more times `kakap serve` tries a step after a fault that may pass."""
    retry_delay_seconds: float = Field(default=60.0, ge=0)
    """The wait before each of those tries."""
    timeout_hours: float = Field(default=12.0, gt=0)
    """`kakap serve` stops a run that takes longer, which has then failed."""
    notify: str = ""
    """The Prefect block to notify through, such as "slack-webhook/fisheries". Empty: none."""
    quiet_days: float = Field(default=14.0, ge=0)
    """Notify, once, when no new data have come for this many days. 0: never."""

    @field_validator("cron")
    @classmethod
    def _comes_round(cls, cron: str) -> str:
        cron = " ".join(_SHORTHANDS.get(cron.strip().lower(), cron).split())
        # A sixth field is the second, which programs put at different ends.
        if len(cron.split()) != 5:
            raise ValueError(f"it needs five fields; {_CRON_FORM}")
        try:
            next(CronSim(cron, datetime(2000, 1, 1)))
        except CronSimError as error:
            raise ValueError(f"{str(error).lower()}; {_CRON_FORM}") from None
        except StopIteration:
            raise ValueError("no day ever matches it") from None
        return cron

    @field_validator("notify")
    @classmethod
    def _names_a_block(cls, slug: str) -> str:
        if slug and not re.fullmatch(r"[a-z0-9-]+/[a-z0-9-]+", slug):
            raise ValueError('must be a block\'s type and name, such as "slack-webhook/fisheries"')
        return slug
