"""Calls the flow, as a user's own Prefect program would, on projects whose fits meet faults.

All in one process, which ends stuck in native code. The faults are listed in each project's folder.
"""

import builtins
import os
import sys
from contextlib import suppress
from pathlib import Path

from kakap.flows import prefect_flow, refresh_flow, steps

CLEAN = steps.Run.clean


def run(folder):
    faults = (folder / "faults.txt").read_text().splitlines()

    def assess(_):
        if faults:
            kind, message = faults.pop(0).split(" ", 1)
            raise getattr(builtins, kind)(message)

    steps.Run.assess = assess
    # Each retry would build the clean layer again, which only the project without faults needs.
    steps.Run.clean = (lambda _: None) if faults else CLEAN
    with suppress(Exception):
        refresh_flow(folder, briefs=False)


def get_stuck():
    os.environ["PREFECT__RUNTIME__DEPLOYMENT__ID"] = "any"
    prefect_flow.GRACE_S = 1
    # Again if a busy machine lets the timeout strike before the sum has begun.
    for _ in range(5):
        with suppress(TimeoutError), prefect_flow._time_limit(0.1):
            sum(range(10**15))


if __name__ == "__main__":
    for name in sys.argv[1:]:
        run(Path(name))
    get_stuck()
