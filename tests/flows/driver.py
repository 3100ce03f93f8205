"""Runs the command line in a process of its own, with a mishap at an exact point.

conftest.py runs this file with ORDERS and CHANNEL set. An order's `at` is either a function, as
`module.name` within Kakap, or n for the n-th time that a file of the project is renamed or
removed. Between those, a command only adds to files that nothing names.
"""

import errno
import os
import resource
import signal
import sys
from importlib import import_module
from itertools import count
from pathlib import Path

from kakap.cli import main
from kakap.flows import steps


def fill_disk(_):
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def pause(channel):
    channel.send("paused")
    channel.recv()


MISHAPS = {
    "kill": lambda _: os.kill(os.getpid(), signal.SIGKILL),
    "terminate": lambda _: os.kill(os.getpid(), signal.SIGTERM),
    "interrupt": lambda _: os.kill(os.getpid(), signal.SIGINT),
    "fill_disk": fill_disk,
    "pause": pause,
}


def before_change(wanted, folder, mishap):
    numbers = count(1)

    def hook(event, arguments):
        is_change = event in ("os.rename", "os.remove") and os.path.lexists(arguments[0])
        if is_change and folder in str(arguments[0]) and next(numbers) == wanted:
            mishap()

    sys.addaudithook(hook)


def after_call(function, mishap):
    module_name, _, name = function.rpartition(".")
    module = import_module(f"kakap.{module_name}")
    usual = getattr(module, name)

    def call(*arguments, **keywords):
        result = usual(*arguments, **keywords)
        mishap()
        return result

    setattr(module, name, call)


def refuse_links(*_):
    raise OSError("a required privilege is not held")


def run(orders, channel):
    for descriptor, name in enumerate(("stdout", "stderr"), start=1):
        os.dup2(os.open(orders[name], os.O_WRONLY | os.O_CREAT), descriptor)
    if not orders.get("links", True):
        Path.symlink_to = refuse_links
    for step in orders.get("skipped", ("clean", "assess")):
        setattr(steps.Run, step, lambda _: None)
        steps.is_synthetic = lambda _: False
    if limit := orders.get("max_file_bytes"):
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))

    def mishap():
        Path(orders["struck"]).touch()
        MISHAPS[orders["mishap"]](channel)

    if isinstance(at := orders.get("at"), int):
        before_change(at, orders["project"], mishap)
    elif at:
        after_call(at, mishap)
    sys.argv = ["kakap", *orders["arguments"], "--project", orders["project"]]
    main()


if __name__ == "__main__":
    run(globals()["ORDERS"], globals()["CHANNEL"])
