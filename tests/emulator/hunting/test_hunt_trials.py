"""What counts as a finding, and that one trial leaves nothing to the next."""

import time
from itertools import count

import pytest

from emulator.hunting.search import hunt
from node_agent import claims


def test_shrinking_keeps_the_same_error():
    async def fussy(node):
        node.broadcast(None)
        heard = len(await node.next_round())
        if heard >= 2:
            raise KeyError(heard)
        return 1 / heard

    finding = hunt(fussy, "line:n=6,spacing=0.1", trials=1)
    assert finding.result.summary["nodes"] == 3 and "KeyError" in finding.result.errors[0]["error"]


def test_the_round_limit_and_a_stall_are_findings():
    async def waits_for_company(node):
        node.broadcast(None)
        while not await node.next_round():
            pass

    async def spins(node):
        while node.id == 1:
            pass

    finding = hunt(waits_for_company, max_rounds=20, trials=100)
    assert "round limit" in repr(finding) and finding.result.summary["nodes"] == 1
    assert "stalled" in repr(hunt(spins, "line:n=2", node_timeout=0.1, trials=1))


def test_a_pause_that_does_not_repeat_is_no_stall():
    calls = count()

    async def slow_once(node):
        while next(calls) == 0:
            time.sleep(60)

    assert not hunt(slow_once, "line:n=1", node_timeout=0.1, trials=2)


def test_a_check_that_raises_is_not_nothing():
    @claims(lambda outcome: outcome.results["typo"])
    async def quiet(node):
        return None

    assert hunt(quiet, trials=5).result.verdict == "unknown"


VISITS = []
LEAKY = "VISITS = []\nasync def leaky(node):\n    VISITS.append(1)\n    assert len(VISITS) <= 3\n"


async def leaky(node):
    VISITS.append(1)
    assert len(VISITS) <= 3


@pytest.mark.parametrize("protocol", [leaky, "leaky.py:leaky", "leaky:leaky"])
def test_globals_do_not_leak_from_one_trial_to_the_next(protocol, tmp_path):
    VISITS.clear()
    (tmp_path / "leaky.py").write_text(LEAKY)
    assert not hunt(protocol, "line:n=3", trials=5)


ASLEEP = object()
TABLE = {"states": [ASLEEP], "log": []}
TALLY = 0


def tally():
    global TALLY
    TALLY += 1
    TABLE["log"].append(TALLY)


def test_globals_are_put_back_at_any_depth_and_keep_their_identity():
    async def careful(node):
        tally()
        assert TABLE == {"states": [ASLEEP], "log": [1]}

    assert not hunt(careful, "line:n=1", trials=3)


def test_a_finding_that_does_not_repeat_says_so():
    calls = count()

    async def once(node):
        assert next(calls)

    finding = hunt(once, trials=5)
    assert finding.result.verdict == "fail" and not finding.repeats and "node.random" in repr(finding)
