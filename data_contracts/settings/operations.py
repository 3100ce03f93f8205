"""Settings of how Kakap runs and what it gives out: briefs, confidentiality, cores, schedule."""

import re
from datetime import datetime
from typing import Literal, get_args

from cronsim import CronSim, CronSimError
from pydantic import Field, field_validator

from .input import TimeZoneOrEmpty
from .section import Section

Language = Literal["en", "id"]
BriefFormat = Literal["pdf", "docx", "html"]

_SHORTHANDS = {
    "@hourly": "0 * * * *",
    "@daily": "0 0 * * *",
    "@weekly": "0 0 * * 0",
    "@monthly": "0 0 1 * *",
    "@yearly": "0 0 1 1 *",
}
_CRON_FORM = 'give minute, hour, day of month, month and day of week, such as "30 2 * * 1-5"'


class BriefSettings(Section):
    """The briefs."""

    languages: tuple[Language, ...] = Field(default=("en", "id"), min_length=1)
    """The languages to write: en is English, and id Indonesian."""
    formats: tuple[BriefFormat, ...] = Field(default=get_args(BriefFormat), min_length=1)
    """PDF, Word and a web page, or some of them."""
    stock_sheets: bool = True
    """Write a sheet for every assessed stock. `kakap brief --species` writes one regardless."""
    title: str | dict[Language, str] = ""
    """Replaces the title: one text, or one per language as { en = "...", id = "..." }."""
    logo: str = ""
    """A PNG, JPEG or SVG file to show beside the title."""
    templates: str = ""
    """A folder with your own brief.html, brief.typ, brief.docx, en.toml or id.toml."""


class ConfidentialitySettings(Section):
    """What the briefs and `kakap export` withhold. The warehouse itself holds everything."""

    min_vessels: int = Field(default=3, ge=0)
    """Fewest named vessels behind any ground or yield that is shown. 0: all, as for a survey."""


class ComputeSettings(Section):
    """Cores, memory and clusters. None of these changes a result."""

    workers: int = Field(default=0, ge=0)
    """Processes that fit and draw at once. 0: one per core, when there is enough to do."""
    dask_scheduler: str = ""
    """A Dask scheduler to run the fits on, such as tcp://127.0.0.1:8786. Needs the dask extra."""
    memory_gb: float = Field(default=2.5, ge=0.25)
    """What DuckDB may use, with a thread per 0.25 at most. The rest spills into warehouse/draft."""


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
