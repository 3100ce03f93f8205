"""Times each stage of a first refresh at the size of Dimarchopoulou et al. (2023)."""

import resource
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from kakap.flows import refresh
from kakap.simulate import FleetSpec, write_fleet

PAPER_SIZE = FleetSpec(
    trips=13_632, species=100, areas=11, years=6, fish_per_trip=296, pings_per_day=108
)


def main() -> None:
    started_s: dict[str, float] = {}
    items: dict[str, int] = {}

    def note(stage: str, done: int, total: int) -> None:
        started_s.setdefault(stage, time.perf_counter())
        items[stage] = total

    with TemporaryDirectory() as name:
        folder = Path(name)
        write_fleet(PAPER_SIZE, folder)
        (folder / "kakap.toml").write_text('[depth]\nfile = "bathymetry.tif"\n')
        briefs = refresh(folder, prefect=False, progress=note).briefs
        times_s = [*started_s.values(), time.perf_counter()]
        sizes = [path.stat().st_size for path in briefs]
    for stage, start_s, end_s in zip(started_s, times_s, times_s[1:], strict=False):
        print(f"{stage:<24}{items[stage]:>6} items{end_s - start_s:>8.1f} s")
    print(f"{len(sizes):,} files of briefs, {sum(sizes) / 1e9:.1f} GB")
    peak_gb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"In all {times_s[-1] - times_s[0]:.0f} s, with a peak of {peak_gb:.1f} GB")


if __name__ == "__main__":
    main()
