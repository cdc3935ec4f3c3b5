"""Whatever a protocol does, the run ends, and an interrupt is blamed on nobody."""

import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import emulator
from tests.runs import start, wait_until

UNRULY = """
import concurrent.futures, contextlib, os, pathlib, re, signal, time, trio
from node_agent import claims, endless


def spin():
    pathlib.Path("stalling").touch()
    while True:
        pass


async def stubborn(node):
    while node.round < 5:
        try:
            await node.next_round()
        except:
            pass


@endless(rounds=5)
async def stubborn_to_the_end(node):
    while True:
        try:
            await node.next_round()
        except:
            pass


async def swallows_at_every_level(node):
    while True:
        try:
            while True:
                with contextlib.suppress(BaseException):
                    try:
                        spin()
                    except:
                        pass
        except:
            pass


async def swallows_and_goes_on(node):
    while True:
        try:
            spin()
        except:
            pass
        await node.next_round()


async def swallows_cancellation(node):
    pathlib.Path("stalling").touch()
    while True:
        try:
            await trio.sleep(0.01)
        except:
            pass


async def shielded(node):
    pathlib.Path("stalling").touch()
    with trio.CancelScope(shield=True):
        await trio.sleep_forever()


async def spins_in_a_task(node):
    async with trio.open_nursery() as nursery:
        nursery.start_soon(swallows_at_every_level, node)


async def backtracks(node):
    pathlib.Path("stalling").touch()
    re.fullmatch("(a+)+b", "a" * 100)


async def waits_for_a_pool(node):
    concurrent.futures.ThreadPoolExecutor().submit(time.sleep, 1000).result()


async def sleeps_again(node):
    while True:
        try:
            time.sleep(1000)
        except:
            pass


@endless(rounds=2)
async def spins_as_it_unwinds(node):
    try:
        await node.receive()
    finally:
        await swallows_at_every_level(node)


def garble_an_interrupt():
    try:
        os.kill(os.getpid(), signal.SIGINT)
        time.sleep(5)
    except KeyboardInterrupt as interrupt:
        raise SystemError("returned a result with an exception set") from interrupt


async def garbles(node):
    garble_an_interrupt()


@claims(lambda run: garble_an_interrupt())
async def check_garbles(node):
    pass


async def debugged(node):
    breakpoint()
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "unruly.py").write_text(UNRULY)
    return tmp_path


def run(folder, protocol, *words, nodes=40, **options):
    named = ["--protocol", f"unruly.py:{protocol}", "--no-report", "--out", "run"]
    return start("run", f"line:n={nodes}", *named, *words, cwd=folder, **options)


@pytest.mark.parametrize(
    "protocol",
    [
        *("swallows_at_every_level", "swallows_and_goes_on", "swallows_cancellation", "shielded"),
        *("spins_in_a_task", "backtracks", "sleeps_again", "waits_for_a_pool"),
    ],
)
def test_a_node_that_resists_is_named(protocol, folder):
    with run(folder, protocol, "--node-timeout", 0.2) as process:
        output, errors = process.communicate(timeout=30)
    assert (process.returncode, errors) == (1, "")
    # Of many nodes that spin in tasks of their own, only the first few get the time to show it.
    assert ("" if protocol == "spins_in_a_task" else "node 0") + " stalled in round 0" in output


def test_a_node_that_survives_its_crash_is_named(folder):
    with run(folder, "stubborn", "--fault", "crash:node=1+7,round=2") as process:
        output, errors = process.communicate(timeout=30)
    assert (process.returncode, errors) == (1, "")
    assert "node 1 stalled in round 2" in output
    assert "bare `except:`" in output


@pytest.mark.parametrize("protocol", ["stubborn_to_the_end", "spins_as_it_unwinds"])
def test_a_finished_run_leaves_such_nodes_behind(protocol, folder):
    with run(folder, protocol) as process:
        errors = process.communicate(timeout=30)[1]
    assert (process.returncode, errors) == (0, "")


@pytest.mark.parametrize(
    ("protocol", "how"),
    [
        ("swallows_at_every_level", signal.SIGINT),
        ("swallows_and_goes_on", signal.SIGTERM),
        ("swallows_cancellation", signal.SIGTERM),
        ("shielded", signal.SIGINT),
        ("backtracks", signal.SIGINT),
    ],
)
def test_an_interrupt_gets_through(protocol, how, folder):
    with run(folder, protocol, "--node-timeout", 999) as process:
        wait_until((folder / "stalling").exists)
        os.killpg(process.pid, how)
        errors = process.communicate(timeout=30)[1]
    assert (process.returncode, errors) == (130, "greyzone: interrupted; earlier runs are untouched\n")


@pytest.mark.parametrize("protocol", ["garbles", "check_garbles"])
def test_an_interrupt_that_becomes_another_error_is_still_one(protocol, folder):
    with run(folder, protocol) as process:
        process.communicate(timeout=30)
    assert process.returncode == 130
    assert not (folder / "run" / "summary.json").exists()


@pytest.mark.parametrize("attempt", range(4))
def test_sigterm_works_where_ctrl_c_is_ignored(attempt, tmp_path):
    def ignore_ctrl_c():
        signal.signal(signal.SIGINT, signal.SIG_IGN)

    words = ["--protocol", "gossip:rounds=999999", "--out", tmp_path]
    with start("run", "line:n=3", *words, preexec_fn=ignore_ctrl_c) as process:
        log = tmp_path / "events.jsonl"
        wait_until(lambda: log.exists() and log.stat().st_size > 1000)
        process.terminate()
        errors = process.communicate(timeout=30)[1]
    assert (process.returncode, errors) == (130, "greyzone: interrupted; earlier runs are untouched\n")


def test_time_at_a_debuggers_prompt_is_no_stall(folder):
    with run(folder, "debugged", "--node-timeout", 0.2, nodes=1, stdin=subprocess.PIPE) as process:
        while process.stdout.read(1) not in (")", ""):
            pass
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(timeout=1.5)
        process.communicate("continue\n", timeout=30)
    assert process.returncode == 0


def test_a_node_that_blocks_another_thread_than_the_main_one_is_named(folder):
    with ThreadPoolExecutor() as pool:
        protocol = f"{folder / 'unruly.py'}:sleeps_again"
        result = pool.submit(emulator.run, "line:n=1", protocol, node_timeout=0.2).result(timeout=30)
    assert [(error["node"], error["stalled"]) for error in result.errors] == [(0, True)]
    assert result.errors[0]["traceback"][-1].endswith("time.sleep(1000)")


def test_a_run_leaves_signals_and_tracing_as_it_found_them(folder, monkeypatch):
    def settings():
        handlers = [signal.getsignal(each) for each in (signal.SIGINT, signal.SIGVTALRM)]
        return handlers, signal.getitimer(signal.ITIMER_VIRTUAL), sys.gettrace()

    monkeypatch.chdir(folder)
    before = settings()
    assert emulator.run("line:n=1", "unruly.py:swallows_at_every_level", node_timeout=0.1).errors
    assert emulator.run("line:n=2", "unruly.py:stubborn_to_the_end").verdict == "pass"
    assert emulator.run("line:n=2", "gossip").verdict == "pass"
    assert settings() == before


def test_a_console_around_the_run_is_no_debuggers_prompt(folder):
    line = "import emulator; print(emulator.run('line:n=1', 'unruly.py:shielded', node_timeout=0.2).verdict)"
    words = [sys.executable, "-c", f"import code; code.InteractiveConsole().runsource({line!r})"]
    assert subprocess.run(words, cwd=folder, capture_output=True, text=True, timeout=30).stdout == "fail\n"


@pytest.mark.parametrize("the_host_has_an_alarm", [False, True])
def test_a_sleeping_node_is_named_and_the_hosts_alarm_is_kept(the_host_has_an_alarm):
    async def sleeps(node):
        time.sleep(60)

    def never(*_):
        raise AssertionError("the host's handler was called")

    handler = never if the_host_has_an_alarm else signal.SIG_DFL
    before = signal.signal(signal.SIGALRM, handler)
    signal.alarm(1000 if the_host_has_an_alarm else 0)
    try:
        result = emulator.run("line:n=1", sleeps, node_timeout=0.2)
    finally:
        seconds_left, found = signal.alarm(0), signal.signal(signal.SIGALRM, before)
    assert result.errors[0]["stalled"]
    assert (found, seconds_left > 900) == (handler, the_host_has_an_alarm)


OWN_ALARM = """
import signal, time, trio
import emulator

async def protocol(node):
    signal.signal(signal.SIGALRM, lambda *_: 1 / 0)
    if {sets_a_timer}:
        signal.alarm(100)
        signal.alarm(0)
    await trio.sleep_forever()

print(emulator.run("line:n=1", protocol, node_timeout=0.2).errors[0]["stalled"])
"""


@pytest.mark.parametrize("sets_a_timer", [False, True])
def test_a_protocol_has_the_alarm_signal_to_itself(sets_a_timer):
    words = [sys.executable, "-c", OWN_ALARM.format(sets_a_timer=sets_a_timer)]
    assert subprocess.run(words, capture_output=True, text=True, timeout=30).stdout == "True\n"


def test_a_first_call_that_no_signal_ends_is_a_stall_too():
    async def shells_out(node):
        os.system("sleep 1.5")

    assert emulator.run("line:n=1", shells_out, node_timeout=0.2).errors[0]["stalled"]
