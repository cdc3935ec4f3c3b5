import json
import logging
import os
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager, suppress
from functools import partial
from logging.handlers import BufferingHandler

import numpy as np
import psutil
import pytest

import emulator
from emulator import InputError
from emulator.cluster import connection
from emulator.cluster.partition import borders, partition
from emulator.scenario.plan import prepare
from node_agent import eventually, stack
from tests.living import restless, restless_above, restless_below
from tests.runs import contents, has_reached, start, wait_until

ENDLESS = ["run", "--protocol", "gossip:rounds=999999", "--max-rounds", 999999, "--log", "rounds"]
USER_CODE = """
from dataclasses import dataclass
from functools import cache
from emulator import Fault
from helper import pick

@dataclass
class Heard:
    senders: list

@cache
def fibonacci(n):
    return n if n < 2 else fibonacci(n - 1) + fibonacci(n - 2)

async def chat(node, fail_at=99):
    heard = Heard([])
    for _ in range(3 + node.id % 4):
        node.broadcast([fibonacci(node.round)])
        node.send(pick(node), node.random.random())
        heard.senders += [sender for sender, _ in await node.next_round()]
        node.log.info("heard", count=len(heard.senders))
        assert node.round < fail_at
    return heard

class DropLists(Fault):
    def on_message(self, message):
        return [] if message.size > 5 and self.chance(message.key) < 0.5 else [message]
"""


@contextmanager
def separate_cluster(folder, workers):
    """A scheduler and workers as processes of their own, which cannot see the tests' files by import."""
    dask, file = [sys.executable, "-m", "dask"], folder / "scheduler.json"
    loopback = [
        "--host",
        "127.0.0.1",
        "--dashboard-address",
        "127.0.0.1:0",
        "--no-dashboard",
        "--scheduler-file",
        file,
    ]
    quiet = {"cwd": folder, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    processes = [subprocess.Popen([*dask, "scheduler", "--port", "0", *loopback], **quiet)]
    try:
        for _ in range(workers):
            processes.append(
                subprocess.Popen([*dask, "worker", "--nthreads", "1", "--no-nanny", *loopback], **quiet)
            )
        wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        from distributed import Client

        with Client(address) as client:
            client.wait_for_workers(workers, timeout=120)
        yield address, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.fixture(scope="module")
def scheduler(tmp_path_factory):
    with separate_cluster(tmp_path_factory.mktemp("cluster"), 3) as (address, _):
        yield address


def test_shards_have_equal_load_and_only_borders_travel():
    network = prepare(emulator.Scenario("clusters:n=3000", "gossip")).network
    links = network.ether.possible
    owner = partition(network.deployment.xy, links, 5)
    load = np.bincount(owner, np.bincount(links.ravel(), minlength=3000) + 1)
    assert load.max() < 1.02 * load.min()
    crossing = {
        (u, owner[v]) for pair in links.tolist() for u, v in (pair, pair[::-1]) if owner[u] != owner[v]
    }
    found = {
        (row, other)
        for shard in range(5)
        for other, rows in borders(owner, links, shard).items()
        for row in rows
    }
    assert found == crossing


ALL_FAULTS = [
    "burst",
    "duplicate",
    "delay:max=2",
    "reorder",
    "partition:heal=2",
    "position",
    "crash:p=0.2,round=2,restart=4",
]


@pytest.mark.parametrize(
    "options",
    [
        {"protocol": "los-lean", "alpha": 0.6},
        {"protocol": "plos", "faults": ALL_FAULTS, "log": "messages"},
        {"protocol": "gossip:rounds=3", "faults": ["loss:p=0.3"], "reliable": True},
        {"protocol": "gossip", "alpha": 0.4, "adversary": "jammer", "max_rounds": 4, "log": "rounds"},
        {"protocol": "gossip", "deployment": {"b": (0, 0), "a": (0, 0)}},
        {"protocol": "mine.py:chat", "faults": ["mine.py:DropLists"], "log": "messages"},
        {"protocol": "mine.py:chat"},
        {"protocol": "mine.py:chat:fail_at=2"},
    ],
    ids=lambda options: options["protocol"],
)
def test_the_folder_is_that_of_a_single_process(options, scheduler, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(USER_CODE)
    (tmp_path / "helper.py").write_text("def pick(node):\n    return node.random.randrange(60)\n")
    options = {"deployment": "uniform:n=60,degree=10", **options}
    emulator.run(out="one", **options)
    emulator.run(out="many", scheduler=scheduler, **options)
    assert contents(tmp_path / "one") == contents(tmp_path / "many")


@pytest.mark.parametrize("reliable", [False, "discovery=4,timeout=8"])
@pytest.mark.parametrize("stacked", [False, True])
def test_waiting_on_workers_is_as_in_one_process_and_as_polling(stacked, reliable, scheduler, tmp_path):
    protocol = stack(restless_below, restless_above) if stacked else restless
    protocol = eventually(lambda run: f"{len(run.history)} changes", within=1)(protocol)
    faults = [
        *ALL_FAULTS[:4],
        "late:max=3",
        "pause:p=0.3,rounds=5-9",
        "crash:p=0.2,round=7,restart=9,partial=true",
    ]
    options = {
        "deployment": "uniform:n=15,degree=4",
        "faults": faults,
        "reliable": reliable,
        "log": "messages",
    }
    one = emulator.run(protocol=protocol, out=tmp_path / "one", **options)
    emulator.run(protocol=protocol, out=tmp_path / "many", scheduler=scheduler, **options)
    assert contents(tmp_path / "one") == contents(tmp_path / "many")
    polling = emulator.run(protocol=partial(protocol, polls=True), scheduler=scheduler, **options)
    assert polling.results == one.results and not one.errors


@pytest.mark.parametrize(
    ("protocol", "options"),
    [
        ("raft", {"deployment": "wheel:n=5,radius=0.4", "faults": ["crash:p=0.5,round=50,restart=60"]}),
        ("aodv", {"deployment": "grid:n=16", "inputs": ["0:target=15"]}),
        ("distance_vector", {"deployment": "grid:n=16", "inputs": ["5:role=sink"], "rounds": 70}),
        ("luby", {"faults": ["loss:p=0.5"]}),
    ],
)
def test_the_examples_on_workers(protocol, options, scheduler, tmp_path):
    one = emulator.run(protocol=protocol, out=tmp_path / "one", **options)
    many = emulator.run(protocol=protocol, out=tmp_path / "many", scheduler=scheduler, **options)
    assert contents(tmp_path / "one") == contents(tmp_path / "many")
    assert one.results == many.results and not one.errors


def test_a_function_and_a_stall_on_workers(scheduler):
    async def spin(node):
        while node.id == 4:
            pass

    (error,) = emulator.run("line:n=6", spin, scheduler=scheduler, node_timeout=0.2).errors
    assert (error["node"], error["round"]) == (4, 0)


@pytest.mark.parametrize("victim", [1, 0], ids=["worker", "scheduler"])
def test_a_killed_process_gives_a_clear_error(victim, tmp_path):
    with (
        separate_cluster(tmp_path, 2) as (address, processes),
        start(*ENDLESS, "--scheduler", address, "--out", tmp_path / "run") as run,
    ):
        wait_until(lambda: has_reached(tmp_path / "run", 3))
        processes[victim].kill()
        message = run.communicate(timeout=120)[1]
    assert (run.returncode, message.count("\n")) == (2, 1), message
    assert "was lost" in message
    assert not (tmp_path / "run" / "summary.json").exists()


@pytest.mark.parametrize("name", ["distributed.client", "tornado.application"])
def test_dasks_own_handlers_are_silent_during_a_run_and_back_after_it(name, scheduler, monkeypatch):
    logger, handler = logging.getLogger(name), BufferingHandler(9)
    monkeypatch.setattr(logger, "handlers", [handler])
    with connection.connect(None, scheduler):
        logger.error("during")
    logger.error("after")
    assert [record.msg for record in handler.buffer] == ["after"]


def is_gone(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


@pytest.mark.parametrize("how", ["ctrl-c", "kill"])
def test_a_local_cluster_stays_on_loopback_and_leaves_no_process(how, tmp_path):
    with start(*ENDLESS, "--workers", 2, "--out", tmp_path) as run:
        wait_until(lambda: has_reached(tmp_path, 3))
        family = [psutil.Process(run.pid), *psutil.Process(run.pid).children(recursive=True)]
        sockets = [each for process in family for each in process.net_connections()]
        os.killpg(run.pid, signal.SIGINT) if how == "ctrl-c" else run.kill()
        message = run.communicate(timeout=120)[1]
    assert sum(each.status == psutil.CONN_LISTEN for each in sockets) >= 3
    assert {address.ip for each in sockets for address in (each.laddr, each.raddr) if address} == {
        "127.0.0.1"
    }
    wait_until(lambda: all(map(is_gone, family)))
    assert how == "kill" or message == "greyzone: interrupted; earlier runs are untouched\n"


def test_ctrl_c_while_a_local_cluster_starts_gives_one_message(tmp_path):
    with start(*ENDLESS, "--workers", 1, "--out", tmp_path) as run:
        # The first child is multiprocessing's resource tracker.
        wait_until(lambda: len(psutil.Process(run.pid).children()) > 1)
        os.killpg(run.pid, signal.SIGINT)
        message = run.communicate(timeout=120)[1]
    assert (run.returncode, message) == (130, "greyzone: interrupted; earlier runs are untouched\n")


def test_a_local_cluster_keeps_its_scratch_files_to_itself_and_removes_them(tmp_path, monkeypatch):
    (shared := tmp_path / "tmp").mkdir()
    monkeypatch.setenv("TMPDIR", str(shared))
    with start("run", "line:n=3", "--workers", 1, "--out", tmp_path / "run") as run:
        message = run.communicate(timeout=120)[1]
    assert (run.returncode, message, list(shared.iterdir())) == (0, "", [])


def test_a_script_needs_no_main_guard(tmp_path):
    lines = ["import emulator", "async def own(node):", "    return node.id"]
    script = "\n".join([*lines, "print(emulator.run('line:n=3', own, workers=1).results)"])
    (tmp_path / "script.py").write_text(script)
    done = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True, timeout=120
    )
    assert (done.stdout, done.stderr) == ("{0: 0, 1: 1, 2: 2}\n", "")


def test_an_absent_scheduler_is_refused_before_anything_is_written(tmp_path, monkeypatch):
    monkeypatch.setattr(connection, "_SECONDS_TO_CONNECT", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            emulator.run(
                "line:n=3", scheduler=f"tcp://127.0.0.1:{closed.getsockname()[1]}", out=tmp_path / "run"
            )
    assert not (tmp_path / "run").exists()


def test_without_dask_the_message_says_how_to_get_it(monkeypatch):
    monkeypatch.setattr(connection, "has_dask", lambda: False)
    with pytest.raises(InputError, match=r"\[cluster\]"):
        emulator.run("line:n=3", workers=2)


def test_nothing_is_kept_of_the_round_in_which_a_node_stalls(scheduler, tmp_path):
    async def protocol(node):
        node.show(round=0)
        node.broadcast("first")
        if node.id == 0:
            return "early"
        await node.next_round()
        node.show(round=1)
        node.broadcast("second")
        if node.id % 3 == 0:
            return "late"
        while node.id == 7:
            pass
        return await node.sleep(3)

    options = {"faults": ["delay:max=1"], "energy": True, "node_timeout": 0.3, "report": False}
    here = emulator.run("ring:n=60", protocol, out=tmp_path / "here", **options)
    emulator.run("ring:n=60", protocol, out=tmp_path / "there", scheduler=scheduler, **options)
    assert here.results == {0: "early"} | {node: {"round": 0} for node in range(1, 60)}
    assert (here.summary["copies"]["sent"], here.summary["drops"].keys() - {"finished"}) == (120, set())
    assert contents(tmp_path / "here") == contents(tmp_path / "there")
