"""The closing note: method, limits, and where the numbers came from."""

import json
from collections.abc import Iterator

from ...data_contracts import Settings
from .._document import Block, Heading, Paragraph
from .._wording import shortened
from ._edition import Edition

# The others hold file names and the layouts of deliveries, which can name vessels.
_SECTIONS = (
    *("lengths", "effort", "cpue", "trend", "spr", "lbb", "lbspr", "elefan", "catch_curve"),
    *("ages", "status", "vessel_yield", "grounds"),
)
_LONGEST_VALUE = 120


def method_section(edition: Edition) -> Iterator[Block]:
    words, results = edition.words, edition.results
    edges, settings = results.edges, results.settings
    method = words(
        "method.text",
        target=edition.target,
        low=words.setting_percent(edges.low_spr),
        fish=settings["lengths"]["min_fish"],
        years=settings["trend"]["min_years"],
    )
    changed = "; ".join(edition.once("settings", lambda: list(_changed(settings))))
    provenance = [
        words("method.version", version=results.run["version"], run_id=results.run["run_id"]),
        words("method.settings", settings=changed) if changed else words("method.defaults"),
    ]
    yield Heading(words.text("method.heading"))
    yield Paragraph(edition.lead("method.lead", [method]), "note", "method")
    yield Paragraph(edition.lead("method.limits_lead", [words("method.limits")]), "note", "limits")
    yield Paragraph(edition.lead("method.source_lead", provenance), "note", "provenance")


def _changed(settings: dict[str, dict[str, object]]) -> Iterator[str]:
    defaults = Settings().model_dump(mode="json")
    for section in _SECTIONS:
        for name, value in settings.get(section, {}).items():
            if value != defaults[section].get(name):
                written = shortened(json.dumps(value, ensure_ascii=False), _LONGEST_VALUE)
                yield f"{section}.{name} = {written}"
