"""Times whole processes, one at a time."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

HERE = Path(__file__).resolve().parent
FIRST_RELEASE = "d953047"


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    """Peak resident memory of the largest process."""
    output: str


def measure(*arguments: object, **environment: str) -> Cost:
    """One run of `python ARGUMENTS`, in an empty folder. A dict before them adds to its environment."""
    if isinstance(arguments[0], dict):
        return measure(*arguments[1:], **arguments[0], **environment)
    words = [sys.executable, *map(str, arguments)]
    env = {**os.environ, "OPENBLAS_NUM_THREADS": "1", **environment}
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        with subprocess.Popen(
            words, cwd=folder, env=env, stdout=subprocess.PIPE, stderr=errors, text=True
        ) as process:
            output = process.stdout.read()
            _, status, usage = os.wait4(process.pid, 0)
        if status:
            errors.seek(0)
            sys.exit(f"{' '.join(words)} failed:\n{output}{errors.read()}")
        return Cost(time.perf_counter() - start, usage.ru_maxrss / 1024, output)


def side_by_side(*commands: list[object], turns: int = 3) -> list[Cost]:
    """The fastest run of each command. They take turns, so that a slow spell hits them alike."""
    costs = [[measure(*command) for command in commands] for _ in range(turns)]
    return [min(runs) for runs in zip(*costs, strict=True)]


def greyzone_run(protocol: str, nodes: int, *options: object, degree: int = 20) -> list[object]:
    """The command `greyzone run`, with its checks and its run folder but not the page."""
    deployment = f"uniform:n={nodes},degree={degree}"
    return ["-m", "emulator", "run", deployment, "--protocol", protocol, "--no-report", "--json", *options]


@contextmanager
def first_release() -> Iterator[dict[str, str]]:
    """The environment in which a command runs the first release, from this clone's history."""
    archive = subprocess.run(
        ["git", "archive", FIRST_RELEASE], cwd=HERE.parent, capture_output=True, check=True
    )
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        # So that neither side pays for compiling Python or numba's kernels.
        measure({"PYTHONPATH": folder}, *greyzone_run("los-lean", 3000))
        measure(*greyzone_run("los-lean", 3000))
        yield {"PYTHONPATH": folder}


def serve(functions: dict[str, Any], words: list[str]) -> None:
    """Prints the CPU seconds and the answer of `NAME SIZE [OPTION ...]`.

    The function of that name yields once when it is set up, and once with its answer.
    """
    work = functions[words[0]](int(words[1]), *words[2:])
    next(work)
    start = time.process_time()
    checksum = next(work)
    print(json.dumps({"seconds": time.process_time() - start, "checksum": checksum}))


def show(name: str, ratio: float, target: str, detail: str) -> None:
    print(f"{name:<46} {ratio:8.2f}  {target:<14} {detail}", flush=True)
