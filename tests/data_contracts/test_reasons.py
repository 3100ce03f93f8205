import ast
import pickle
import re
import tomllib
from collections import Counter
from pathlib import Path
from string import Formatter

import numpy as np
import pytest

from kakap.data_contracts import KakapError
from kakap.data_contracts.reasons import Private, Reason, english_texts, sentences
from kakap.models import NotAssessedError

ROOT = Path(__file__).parents[2]
FOLDERS = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["package-dir"]
FAILED = Reason("not_assessed", reason=Reason("fit_failed", error=Private("(KM Ali)")))


def sources(pattern):
    return [path for folder in FOLDERS.values() for path in (ROOT / folder).rglob(pattern)]


def fields_of(text):
    return {name for _, name, _, _ in Formatter().parse(text) if name}


@pytest.mark.parametrize(
    ("text", "value", "words"),
    [
        ("{x:.0%} of it", np.float64(0.25), "25% of it"),
        ("{x:count trip}", 1, "1 trip"),
        ("{x:count length group}", np.int64(1200), "1,200 length groups"),
        ("{x}", np.array([2019, 2020]), "2019, 2020"),
        ("{x}", ["a"] * 14, "a, " * 11 + "a and 2 more"),
        ("{x: or }", ("a", Private("b")), "a or b"),
        ("{x}", "{not a field}", "{not a field}"),
    ],
)
def test_a_reason_is_worded_by_its_text(text, value, words):
    assert Reason("code", x=value).worded({"code": text}) == words


def test_a_reason_comes_back_whole_from_its_row():
    reason = sentences(FAILED, Reason("text", text=["code", 1.5]))
    cells = reason.cells("message")
    assert cells["message"].startswith(
        "Not assessed, because the fit failed unexpectedly (KM Ali)."
    )
    assert Reason.from_row(cells, "message") == reason


def test_what_is_private_leaves_both_the_words_and_the_values():
    cells = sentences(FAILED, FAILED).withheld().cells()
    assert cells["reason"].count("unexpectedly [withheld].") == 2
    assert "Ali" not in str(cells)


def test_the_text_of_an_earlier_version_is_kept_but_taken_for_private():
    reason = Reason.from_row({"reason": "vessel Ali caught none"})
    assert (str(reason), str(reason.withheld())) == ("vessel Ali caught none", "[withheld]")


def test_not_assessed_is_a_kakap_error_that_carries_its_reason_to_other_processes():
    error = pickle.loads(pickle.dumps(NotAssessedError(FAILED)))
    assert isinstance(error, KakapError)
    assert (error.reason, str(error)) == (FAILED, str(FAILED))


def test_every_reason_in_the_source_has_a_text_and_the_values_that_it_needs():
    calls = [
        node
        for path in sources("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "Reason"
        if isinstance(node.args[0], ast.Constant)
    ]
    assert calls
    for call in calls:
        given, text = {one.arg for one in call.keywords}, english_texts()[call.args[0].value]
        assert None in given or fields_of(text) <= given, ast.unparse(call)


def test_each_code_is_declared_once_and_used():
    files = (ROOT / "data_contracts" / "reason_texts").glob("*.toml")
    codes = Counter(code for path in files for code in tomllib.loads(path.read_text("utf-8")))
    assert [code for code, count in codes.items() if count > 1] == []
    source = "".join(path.read_text("utf-8") for path in (*sources("*.py"), *sources("*.sql")))
    assert set(codes) - set(re.findall(r"[\"'](\w+)(?=[\"'])", source)) == set()
