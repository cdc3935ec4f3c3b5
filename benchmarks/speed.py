"""Speed and memory, as ratios measured side by side: `python benchmarks/speed.py [SECTION ...]`.

Run it in a clone, on an idle machine, after `pip install simpy`. The sections `million`, `pydistsim` (which
needs that package) and `file=PATH` run only when named.
"""

import json
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from processes import HERE, first_release, greyzone_run, measure, show, side_by_side

SPANNERS = ("los-lean", "plos")


class Timing(NamedTuple):
    seconds: float
    checksum: int


def baseline(*words):
    return [HERE / "baselines.py", *words]


def workload(*words):
    return [HERE / "workloads.py", *words]


def cpu_times(*commands, turns=3):
    """The least CPU time that each reports for its own work. They take turns."""
    runs = [[Timing(**json.loads(measure(*command).output)) for command in commands] for _ in range(turns)]
    return [min(each) for each in zip(*runs, strict=True)]


def compare(name, ours, theirs, target):
    show(name, ours / theirs, target, f"{ours:.2f} s against {theirs:.2f} s")


def compare_alike(name, first, second, target):
    assert first.checksum == second.checksum, f"{name}: they computed different things"
    compare(name, first.seconds, second.seconds, target)


def engine():
    orders = {
        "id": ("SimPy", "at most 1"),
        "sorted": ("SimPy in spatial order", ""),
        "space": ("SimPy with unsorted inboxes", ""),
    }
    for variant, loss in (("clean", 0), ("loss", 0.1)):
        models = [baseline("simpy_gossip", 10_000, loss, order) for order in orders]
        ours, *others = cpu_times(workload("gossip", 10_000, variant), *models, turns=5)
        for (name, target), theirs in zip(orders.values(), others, strict=True):
            assert loss or ours.checksum == theirs.checksum, "they computed different things"
            compare(f"gossip, {variant} / {name}", ours.seconds, theirs.seconds, target)
    token, gossip = cpu_times(workload("token", 2000), workload("gossip", 2000))
    compare("a token / gossip, 2,000 nodes", token.seconds, gossip.seconds, "at most 1")


def faults():
    variants = ("rough", "burst", "unicast", "dict", "dataclass")
    clean, *others = cpu_times(*(workload("gossip", 10_000, each) for each in ("clean", *variants)))
    for variant, other in zip(variants, others, strict=True):
        compare(f"gossip, {variant} / clean", other.seconds, clean.seconds, "at most 2")
    for variant in ("rough", "burst"):
        full, brief = cpu_times(
            *(workload("gossip", 10_000, variant, log) for log in ("decisions", "rounds"))
        )
        compare(f"gossip, {variant}, log decisions / rounds", full.seconds, brief.seconds, "at most 2")


def trickle():
    ours, theirs = cpu_times(workload("trickle", 10_000), baseline("simpy_trickle", 10_000), turns=1)
    compare_alike("Trickle / SimPy, 10,000 nodes and rounds", ours, theirs, "at most 1.5")


def release():
    with first_release() as old:
        before, now = cpu_times([old, *workload("reliable", 200)], workload("reliable", 200))
        compare_alike("first release / now, --reliable, 30% loss", before, now, "at least 3")
        before, now, bare = cpu_times(
            [old, *workload("tiny", 300)], workload("tiny", 300), baseline("bare_trio", 300), turns=7
        )
        compare_alike("first release / now, 3 nodes with a fault", before, now, "at least 4")
        compare("first release / trio alone, 3 nodes", before.seconds, bare.seconds, "")


def file(path):
    command = ["-m", "emulator", "run", Path(path).resolve(), "--no-report"]
    with first_release() as old:
        before, now = side_by_side([old, *command], command)
    compare(f"first release / now, {Path(path).name}", before.seconds, now.seconds, "at least 3")


def pydistsim():
    theirs, ours = cpu_times(baseline("pydistsim", 1000), workload("gossip", 1000))
    compare_alike("PyDistSim / gossip, 1,000 nodes", theirs, ours, "")


def spanners():
    commands = [greyzone_run(protocol, 10_000) for protocol in SPANNERS]
    greedy, *costs = side_by_side(baseline("networkx_greedy", 10_000), *commands)
    for protocol, ours in zip(SPANNERS, costs, strict=True):
        compare(f"{protocol} / networkx greedy, 10,000 nodes", ours.seconds, greedy.seconds, "at most 1.5")


def growth():
    for protocol in ("gossip", *SPANNERS):
        small, large = side_by_side(greyzone_run(protocol, 10_000), greyzone_run(protocol, 100_000), turns=1)
        compare(f"{protocol} time, 100,000 / 10,000 nodes", large.seconds, small.seconds, "at most 13")
        ratio, sizes = (
            large.megabytes / small.megabytes,
            f"{large.megabytes:.0f} MB against {small.megabytes:.0f} MB",
        )
        show(f"{protocol} memory, 100,000 / 10,000 nodes", ratio, "at most 11", sizes)
        if protocol == "gossip":
            show("gossip, KB a node", large.megabytes * 1024 / 100_000, "at most 7.8", "interpreter included")


def density():
    for protocol in SPANNERS:
        sparse, dense = side_by_side(greyzone_run(protocol, 2000), greyzone_run(protocol, 2000, degree=100))
        compare(f"{protocol}, degree 100 / degree 20", dense.seconds, sparse.seconds, "at most 25")


def logging():
    for protocol in ("gossip", *SPANNERS):
        full, brief = side_by_side(
            *(greyzone_run(protocol, 10_000, "--log", level) for level in ("decisions", "rounds"))
        )
        compare(f"{protocol}, log decisions / rounds", full.seconds, brief.seconds, "at most 1.3")


def startup():
    show("greyzone --help, seconds", side_by_side(["-m", "emulator", "--help"])[0].seconds, "about 0.3", "")
    with tempfile.TemporaryDirectory() as empty:
        first = measure("-m", "emulator", "run", NUMBA_CACHE_DIR=empty)
    show("greyzone run, seconds", first.seconds, "about 3", "with nothing compiled")


def workers():
    for name, options in (("los-lean", []), ("gossip", ["--fault", "loss:p=0.1"])):
        run = greyzone_run(name, 100_000, *options)
        one, two = side_by_side(run, [*run, "--workers", 2], turns=2)
        assert one.output == two.output, "the workers computed something else"
        compare(f"{' '.join([name, *options[1:]])}, 1 process / 2 workers", one.seconds, two.seconds, "")


def million():
    for protocol in ("gossip", "los"):
        cost = measure(*greyzone_run(protocol, 1_000_000, "--log", "rounds"))
        show(f"{protocol}, 1,000,000 nodes, seconds", cost.seconds, "", f"{cost.megabytes / 1024:.1f} GB")


SECTIONS = (startup, engine, faults, trickle, release, spanners, density, logging, growth, workers)

if __name__ == "__main__":
    known = {section.__name__: section for section in (*SECTIONS, million, pydistsim, file)}
    asked = [word.split("=", 1) for word in sys.argv[1:]] or [[section.__name__] for section in SECTIONS]
    if unknown := {name for name, *_ in asked} - known.keys():
        sys.exit(f"unknown section {unknown.pop()!r}; choose from {', '.join(known)}")
    for name, *arguments in asked:
        known[name](*arguments)
