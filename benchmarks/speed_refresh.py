"""Times one refresh without Prefect, in a process of its own, and watches its memory."""

import json
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

_BRIEFS_STAGE = "Briefs"
_SAMPLE_S = 0.2
# The fleet has no ages, so that stage's time all goes to reading the lengths.
_COUNTED_AS = {"Assessing ages": "Assessing lengths"}


@dataclass(frozen=True)
class Timing:
    stages_s: dict[str, float]
    peak_gb: float
    """Of the refresh and its workers together."""

    @property
    def total_s(self) -> float:
        return sum(self.stages_s.values())

    @property
    def before_briefs_s(self) -> float:
        return self.total_s - self.stages_s[_BRIEFS_STAGE]


def timed_refresh(project_dir: Path) -> Timing:
    command = [sys.executable, __file__, str(project_dir)]
    starts_s, peak_bytes = {"Starting": time.time()}, 0
    with psutil.Popen(command, stdout=subprocess.PIPE) as process:
        while process.poll() is None:
            # A process may end while it is being measured.
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak_bytes = max(peak_bytes, sum(one.memory_info().rss for one in family))
            time.sleep(_SAMPLE_S)
        end_s = time.time()
        if process.returncode:
            sys.exit(f"The refresh of {project_dir} failed.")
        starts_s |= json.load(process.stdout)
    ends_s = [*starts_s.values(), end_s][1:]
    stages_s = {stage: end - starts_s[stage] for stage, end in zip(starts_s, ends_s, strict=True)}
    return Timing(stages_s, peak_bytes / 1e9)


def _refresh(project_dir: Path) -> None:
    from kakap.flows.notify import notify
    from kakap.flows.project import open_project
    from kakap.flows.refresh import Refresh
    from kakap.flows.steps import Orders

    starts_s: dict[str, float] = {}

    def note(stage: str, *_: int) -> None:
        if _BRIEFS_STAGE not in starts_s:
            starts_s.setdefault(_COUNTED_AS.get(stage, stage), time.time())

    with Refresh(open_project(project_dir), Orders(progress=note)) as one, one.reporting(notify):
        for step in one.steps:
            if stage := {"publish": "Publishing", "write_briefs": _BRIEFS_STAGE}.get(step):
                note(stage)
            one.take(step)
    print(json.dumps(starts_s))


if __name__ == "__main__":
    _refresh(Path(sys.argv[1]))
