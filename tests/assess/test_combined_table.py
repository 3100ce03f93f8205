import math

import pytest

from kakap.assess.attempt import Refusal
from kakap.assess.status import class_counts, combine, spr_class, status_chances
from kakap.data_contracts.settings.project import StatusSettings

# Table 2 of Dimarchopoulou et al. (2023), for an increasing, stable and decreasing trend.
HIGH = ("healthy", "healthy", "pressure_rising")
MODERATE = ("possibly_recovering", "unhealthy_suboptimal", "unhealthy_unsustainable")
LOW = ("poor_recovering", "unhealthy_suboptimal", "unhealthy_unsustainable")
TRENDS = ("increasing", "stable", "decreasing")


@pytest.mark.parametrize(
    ("spr", "statuses"),
    [
        (1.0, HIGH),
        (0.40, HIGH),
        (math.nextafter(0.40, 0), MODERATE),
        (math.nextafter(0.25, 1), MODERATE),
        (0.25, LOW),
        (0.0, LOW),
    ],
)
def test_every_cell_and_edge(spr, statuses):
    level = spr_class(spr, StatusSettings())
    assert tuple(combine(trend, level)[0] for trend in TRENDS) == statuses


def test_the_edges_are_settings():
    settings = StatusSettings(low_spr=0.2, high_spr=0.3)
    assert [spr_class(spr, settings) for spr in (0.2, 0.25, 0.3)] == ["low", "moderate", "high"]


@pytest.mark.parametrize(
    ("trend", "level", "reading"),
    [
        ("increasing", None, "growing stock"),
        ("stable", None, "no clear change"),
        ("decreasing", None, "shrinking stock"),
        (None, "high", "healthy stock"),
        (None, "moderate", "may be overfished"),
        (None, "low", "probably overfished"),
    ],
)
def test_with_one_side_missing_the_other_is_read_alone(trend, level, reading):
    status, reason = combine(trend or Refusal("of this"), level or Refusal("of this"))
    assert status == "not_assessed"
    assert str(reason).startswith(f"No {'SPR' if trend else 'CPUE trend'}, because of this.")
    assert reading in str(reason)


def test_with_both_sides_missing_both_reasons_are_given():
    status, reason = combine(Refusal("of this"), Refusal("of that"))
    assert [part.code for part in reason.parts] == ["status_lacks_trend", "status_lacks_spr"]
    assert (status, str(reason)) == (
        "not_assessed",
        "No CPUE trend, because of this. No SPR, because of that.",
    )


def test_the_chances_of_trend_and_spr_multiply_through_the_table():
    verdicts = {"decreasing": 0.3, "stable": 0.7, "increasing": 0}
    draws = class_counts([0.1, 0.25, 0.3, 0.4], StatusSettings())
    assert status_chances(verdicts, draws) == pytest.approx(
        {
            "healthy": 0.175,
            "pressure_rising": 0.075,
            "possibly_recovering": 0,
            "poor_recovering": 0,
            "unhealthy_suboptimal": 0.525,
            "unhealthy_unsustainable": 0.225,
        }
    )
