"""A program that was written against a release keeps working."""

import json
import math
import pickle

import numpy as np
import pytest

from kakap.data_contracts import KakapError
from kakap.models import Check, NotAssessedError
from kakap.models.cpue import fit_trend
from kakap.models.length import LengthSample, LifeHistory, estimate_spr, exploitation_status

LOWER_BOUNDS = ("minimum", "exclusiveMinimum", "minItems", "minLength")
UPPER_BOUNDS = ("maximum", "exclusiveMaximum", "maxItems", "maxLength")


def broken(recorded, offered, faults_of):
    """In words, so that a failure lists all that there is to mend."""
    return [
        f"{name}: {fault}"
        for name, old in recorded.items()
        for fault in (faults_of(old, offered[name]) if name in offered else ["is gone"])
    ]


def python_faults(old, new):
    for fact in ("is", "holds"):
        for name in sorted({*old.get(fact, ())} - {*new.get(fact, ())}):
            yield f"no longer {fact} {name}"
    if ("takes" in old) != ("takes" in new):
        # An exception may gain a constructor; a test below calls it in the old way.
        if "is" not in old:
            yield "has changed between a function and a value"
    elif "takes" in old:
        yield from parameter_faults(old["takes"], new["takes"])


def parameter_faults(old, new):
    now = {name: (place, kind, default) for place, (name, kind, *default) in enumerate(new)}
    for place, (name, kind, *default) in enumerate(old):
        if name not in now:
            yield f"lost {name}"
            continue
        new_place, new_kind, new_default = now.pop(name)
        if new_kind != kind and (new_kind != "either" or "*" in kind):
            yield f"takes {name} in another way"
        if kind in ("position", "either", "*") and new_place != place:
            yield f"moved {name}"
        if default and new_default != default:
            yield f"changed the default of {name}"
    for name, (_, kind, default) in now.items():
        if not default and "*" not in kind:
            yield f"requires the new {name}"


def value_faults(old, new):
    """Of a flag or a setting."""
    for fact in ("default", "negates"):
        if old.get(fact) != new.get(fact) and not old.get("required"):
            yield f"{fact} was {old.get(fact)!r} and is {new.get(fact)!r}"
    if new.get("required") and not old.get("required"):
        yield "is now required"
    if (old.get("many") and not new.get("many")) or not allows_all_of(old, new):
        yield f"allowed {old} and allows only {new}"


def allows_all_of(old, new):
    """Whether the JSON schema `new` takes every value that `old` took."""
    if "anyOf" in old:
        return all(allows_all_of(one, new) for one in old["anyOf"])
    if "anyOf" in new:
        return any(allows_all_of(old, one) for one in new["anyOf"])
    old_type, new_type = old.get("type"), new.get("type")
    return (
        (new_type in (None, old_type) or (old_type, new_type) == ("integer", "number"))
        and ("enum" not in new or ("enum" in old and {*old["enum"]} <= {*new["enum"]}))
        and all(new.get(one, -math.inf) <= old.get(one, -math.inf) for one in LOWER_BOUNDS)
        and all(new.get(one, math.inf) >= old.get(one, math.inf) for one in UPPER_BOUNDS)
        and all(new[one] == old.get(one) for one in ("const", "pattern") if one in new)
        and all(
            allows_all_of(old.get(part, {}), new[part])
            for part in ("items", "additionalProperties", "propertyNames")
            if isinstance(new.get(part), dict)
        )
    )


def test_every_python_name_is_still_offered(release, today):
    offered = today.python_names(expand_all=True)
    assert broken(release.record("python"), offered, python_faults) == []


def test_results_keep_their_columns_and_indicators(release, today):
    def lost(old, new):
        return [f"lost {name}" for name in old if name not in new]

    assert broken(release.record("results"), today.results(), lost) == []


@pytest.mark.parametrize("kind", ["commands", "settings"])
def test_every_flag_and_setting_is_still_offered_and_no_new_one_is_required(release, today, kind):
    recorded, offered = release.record(kind), getattr(today, kind)()
    assert broken(recorded, offered, value_faults) == []
    owners = {owner_of(name) for name in recorded} | recorded.keys()
    required = {name for name, facts in offered.items() if facts.get("required")}
    assert {name for name in required - recorded.keys() if owner_of(name) in owners} == set()


def owner_of(name):
    """The command of a flag or argument, or the section of a setting."""
    return name.split(" -")[0].split(" argument")[0].rsplit(".", 1)[0]


@pytest.mark.parametrize(
    ("new", "faults"),
    [
        ([["a", "either"], ["b", "either", 1], ["c", "keyword", 2]], []),
        ([["a", "either", 0], ["b", "either", 1]], []),
        ([["a", "either"]], ["lost b"]),
        ([["a", "either"], ["c", "either", 2], ["b", "either", 1]], ["moved b"]),
        ([["a", "either"], ["b", "keyword", 1]], ["takes b in another way"]),
        ([["a", "either"], ["b", "either", 2]], ["changed the default of b"]),
        ([["a", "either"], ["b", "either", 1], ["c", "keyword"]], ["requires the new c"]),
    ],
)
def test_parameters_may_only_be_added(new, faults):
    assert [*parameter_faults([["a", "either"], ["b", "either", 1]], new)] == faults


@pytest.mark.parametrize(
    ("narrow", "wide"),
    [
        ({"enum": ["a"]}, {"enum": ["a", "b"]}),
        ({"type": "integer"}, {"type": "number"}),
        ({"minimum": 1}, {"minimum": 0}),
        ({"items": {"maximum": 1}}, {"items": {}}),
        ({"type": "string"}, {"anyOf": [{"type": "string"}, {"type": "null"}]}),
    ],
)
def test_allowed_values_may_only_widen(narrow, wide):
    assert allows_all_of(narrow, wide)
    assert not allows_all_of(wide, narrow)


def test_a_file_that_spells_out_every_setting_is_read(release, tmp_path, kakap):
    def line(key, facts):
        return f"{key} = {json.dumps(facts['default'], separators=(', ', ' = '))}"

    settings = {
        key: facts
        for key, facts in release.record("settings").items()
        if facts.get("default") is not None and key != "input.layouts"
    }
    lines = [line(key, facts) for key, facts in settings.items() if "[]" not in key]
    lines += ["[[input.layouts]]", 'columns = { trip_id = "voyage" }']
    lines += [
        line(key.removeprefix("input.layouts[]."), facts)
        for key, facts in settings.items()
        if key.startswith("input.layouts[].") and not key.endswith(".columns")
    ]
    (tmp_path / "kakap.toml").write_text("\n".join(lines))
    (tmp_path / "trips.csv").write_text("voyage,date,effort\n1,2021-03-01,2\n")
    outcome = kakap("check", tmp_path / "trips.csv", "--project", tmp_path)
    assert outcome.code == 0, outcome.stderr


def assert_is_plain_text(value, text):
    """Whatever its class, it does all that a program may have done with a str."""
    assert isinstance(value, str)
    assert value == text
    assert {text: True}[value]
    assert (str(value), f"{value}", f"{value:>40}") == (text, text, text.rjust(40))
    assert (value + "!", value.upper(), len(value)) == (text + "!", text.upper(), len(text))
    assert json.dumps(value) == json.dumps(text)
    assert pickle.loads(pickle.dumps(value)) == text


def test_a_program_can_make_checks_with_its_own_words():
    check = Check("my_own_check", False, 0.5, "it has {braces} and 50% more")
    assert_is_plain_text(check.name, "my_own_check")
    assert_is_plain_text(check.message, "it has {braces} and 50% more")
    assert_is_plain_text(Check(name="mine", passed=True).message, "")
    assert {check} == {Check("my_own_check", False, 0.5, "it has {braces} and 50% more")}


def test_the_checks_of_a_fit_have_names_and_messages_that_are_text():
    lengths_cm = np.arange(25.0, 70.0)
    sample = LengthSample(lengths_cm, 1 + 30 // (1 + abs(lengths_cm - 38) // 2))
    life = LifeHistory(linf_cm=85, k_per_year=0.22, m_k=0.8, lmat_cm=50, mortality_factor=0.7)
    fit = estimate_spr(sample, life)
    checks = {check.name: check for check in fit.checks}
    assert_is_plain_text(checks["enough_trips"].name, "enough_trips")
    assert not checks["enough_trips"].passed
    # The wording is free to change.
    message = checks["enough_trips"].message
    assert "trips" in message
    assert_is_plain_text(message, "".join(message))
    assert_is_plain_text(next(one for one in fit.indicators if one == "spr"), "spr")


@pytest.mark.parametrize("kind", [NotAssessedError, KakapError])
def test_a_program_can_raise_the_errors_with_its_own_words(kind):
    error = kind("my {own} reason")
    for one in (error, pickle.loads(pickle.dumps(error))):
        assert type(one) is kind
        assert str(one) == "my {own} reason"
        assert_is_plain_text(*one.args, "my {own} reason")


def test_a_refusal_is_a_value_error_that_says_why():
    with pytest.raises(ValueError, match=r"\b4 years\b") as refusal:
        fit_trend([2020, 2021], [1.0, 2.0])
    assert isinstance(refusal.value, NotAssessedError)
    assert_is_plain_text(*refusal.value.args, str(refusal.value))


def test_trends_and_classes_are_text():
    trend = fit_trend(range(2015, 2021), [1.0, 2.1, 2.9, 4.1, 5.0, 5.9])
    assert_is_plain_text(trend.verdict, "increasing")
    assert_is_plain_text(trend.unfiltered_verdict, "increasing")
    status = exploitation_status(e=0.8, spr=0.1, b_bmsy=1.0)
    assert_is_plain_text(status.overall, "over_exploited")
    assert_is_plain_text(status.by_b_bmsy, "fully_exploited")
