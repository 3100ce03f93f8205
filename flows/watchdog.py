"""A program that ends a process, and its process group, once its own input ends without a word.

The input ends so when the program that started both is killed, and can then stop nothing itself.
"""

import os
import signal
import sys
import time
from contextlib import suppress


def watch(pid: int, grace_s: float) -> None:
    if sys.stdin.read():
        return
    with suppress(OSError):
        os.kill(pid, signal.SIGTERM)
        deadline_s = time.monotonic() + grace_s
        # On Windows that signal has already ended it.
        while os.name == "posix" and time.monotonic() < deadline_s:
            time.sleep(0.1)
            os.kill(pid, 0)
    kill_group(pid)


def kill_group(pid: int) -> None:
    """Whatever is left of the group that the process led."""
    if os.name == "posix":
        with suppress(OSError):
            os.killpg(pid, signal.SIGKILL)


if __name__ == "__main__":
    watch(int(sys.argv[1]), float(sys.argv[2]))
