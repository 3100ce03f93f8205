"""Fingerprints, packing and worker processes."""

import os
import pickle
import zlib
from datetime import date
from functools import partial
from types import SimpleNamespace

import numpy as np
import polars as pl
import pytest

from kakap.assess.attempt import Refusal
from kakap.data_contracts import KakapError, Settings
from kakap.data_contracts.reasons import Private, Reason
from kakap.models import Estimate
from kakap.runtime.jobs import _perform
from kakap.runtime.packing import fingerprint, pack, unpack
from kakap.runtime.workers import Cores, in_order


def test_values_that_differ_at_all_have_different_fingerprints():
    values = [
        *(None, "None", "", 0, 0.0, False, 0.1 + 0.2, 0.3, b"", date(2020, 1, 1), "2020-01-01"),
        *(["a", "b"], ["ab"], [["a"], "b"], [["a", "b"]], {"a": "b"}, frozenset("ab")),
        *(np.zeros(2), np.zeros((2, 1)), np.zeros(2, int), Refusal(Reason("a"))),
        *(Reason("a"), Reason("b"), Reason("a", n=1), Reason("a", m=1), Reason("a", n=Private(1))),
        *(pl.DataFrame({"a": [one]}) for one in ("", "1", 1, 1.0, 1.0 + 2**-52, float("nan"))),
        *(pl.DataFrame({"a": [None]}, {"a": kind}) for kind in (pl.String, pl.Float64)),
        *(Settings(), Settings(project={"seed": 1}), partial(pack, 1), partial(unpack, 1)),
    ]
    assert len(set(map(fingerprint, values))) == len(values)


def test_a_frames_place_in_memory_is_no_difference():
    whole = pl.DataFrame({"name": ["a long name, kept apart", "b", None], "cm": [1.0, None, 3.0]})
    pieces = pl.concat([whole, whole], rechunk=False).slice(2, 3)
    assert fingerprint(pieces) == fingerprint(whole[[2, 0, 1]])


@pytest.mark.parametrize("value", [lambda: 0, object(), np.array([None])])
def test_what_cannot_be_fingerprinted_is_refused(value):
    with pytest.raises(TypeError):
        fingerprint(value)


def test_results_come_back_from_their_packing_unchanged():
    result = {
        ("a", None): [Estimate(np.float64(0.1), None, 1.0), np.bool_(True), date(2020, 1, 1)],
        "reason": Reason("a", names=[Private("b"), Reason("c", n=np.int64(1))]),
        "arrays": (np.eye(2), np.zeros(0)),
        "rows": pl.DataFrame({"a": [1, None], "b": ["x", ""]}),
    }
    assert fingerprint(unpack(pack(result))) == fingerprint(result)


@pytest.mark.parametrize("name", ["os\ngetcwd", "kakap.runtime.packing\npickle.loads"])
def test_a_planted_file_cannot_call_a_function(name):
    with pytest.raises(pickle.UnpicklingError):
        unpack(zlib.compress(f"c{name}\n(tR.".encode()))


def test_a_worker_with_other_code_refuses_to_fit():
    with pytest.raises(KakapError, match="another version"):
        _perform("other", pickle.dumps(dict))


def test_a_process_that_may_have_no_children_works_alone(monkeypatch):
    monkeypatch.setattr("multiprocessing.current_process", lambda: SimpleNamespace(daemon=True))
    with Cores(2) as workers:
        assert workers.start(os.getpid)() == os.getpid()


def test_a_worker_that_dies_stops_the_work_with_advice():
    def run():
        with Cores(2) as workers:
            return list(in_order([workers.start(partial(os._exit, 1))], workers))

    with pytest.raises(KakapError, match="fewer workers"):
        run()
