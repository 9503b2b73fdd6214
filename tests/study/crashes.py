"""Runs a study again and again in forked children that are killed, or whose disk fills, at a chosen file operation.

It is a program of its own because a fork is safe only in a process with no threads. It prints what it saw as JSON.
"""

import errno
import json
import os
import random
import resource
import shutil
import signal
import sys
from pathlib import Path

from tests.study.weather import published, write_study
from windgis.model.errors import WindgisError
from windgis.study.conversion import blocks
from windgis.study.folder import output_folder
from windgis.study.loading import load_study
from windgis.study.running import run_study

blocks.READ_VALUES = 300
folder = Path(sys.argv[1])
study, out = write_study(folder, "[compute]\nthreads = 1"), folder / "out"


def run(height, target=out):
    run_study(load_study(study, {"wind.hub_height": height}), target, ["power"])


def in_child(on_write=lambda count, event, path: None, size_limit=None):
    """The exit status of a run that calls `on_write` before each change to a file."""
    if pid := os.fork():
        return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
    count = 0

    def hook(event, arguments):
        nonlocal count
        writes = event in ("os.rename", "os.remove", "os.link") or (event == "open" and arguments[2] & os.O_CREAT)
        if writes and str(out) in str(arguments[0]):
            count += 1
            on_write(count, event, str(arguments[0]))

    sys.addaudithook(hook)
    if size_limit:
        resource.setrlimit(resource.RLIMIT_FSIZE, (size_limit, size_limit))
    try:
        run(120)
        os._exit(0)
    except WindgisError as error:
        os._exit(1 if "is full" in str(error) else 2)
    finally:
        os._exit(3)


def reset():
    shutil.rmtree(out)
    shutil.copytree(folder / "earlier", out)


def outcome(status):
    """What a crash left; then, what is left once the folder has been opened again; then, what a rerun gives."""
    left = published(out)
    whole = all(content in (old.get(name), new.get(name)) for name, content in left.items())
    with output_folder(out):
        settled = published(out)
    converted, convert = [], blocks.convert_block
    blocks.convert_block = lambda *arguments: converted.append(1) or convert(*arguments)
    run(120)
    blocks.convert_block = convert
    state = {"status": status, "whole": whole, "untouched": left == old, "restored": settled in (old, new)}
    return state | {"same": published(out) == new, "converted": len(converted)}


def disk_full(_count, event, _path):
    if event == "open":
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


run(120, folder / "unbroken")
run(80)
old, new = published(out), published(folder / "unbroken")
shutil.copytree(out, folder / "earlier")
with (folder / "log").open("w", buffering=1) as log:
    in_child(lambda count, event, path: print(event, path, file=log))
events = (folder / "log").read_text().splitlines()
swap = [n for n, line in enumerate(events, 1) if line.startswith("os.rename") and "staging" in line]
rng, report = random.Random(0), {"swap": swap[0], "killed": {}, "full": []}
for point in sorted(rng.sample(range(1, swap[0]), 16) + rng.sample(swap[1:], 4)):
    reset()
    status = in_child(lambda count, *_, point=point: count == point and os.kill(os.getpid(), signal.SIGKILL))
    report["killed"][point] = outcome(status)
for point in rng.sample(range(3, swap[0] - 2), 4):
    reset()
    report["full"].append(
        outcome(in_child(lambda count, *rest, point=point: count >= point and disk_full(count, *rest)))
    )
for limit in (200, 3000, 50_000):
    reset()
    report["full"].append(outcome(in_child(size_limit=limit)))
print(json.dumps(report))
