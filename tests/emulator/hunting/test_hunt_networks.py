"""The networks that a hunt draws, and what it keeps of a given one."""

from random import Random

import numpy as np
import pytest

import emulator
from emulator.faults.builtin import FAULTS
from emulator.hunting.ground import Ground
from emulator.hunting.placements import draw_points
from emulator.hunting.search import hunt
from emulator.scenario.plan import prepare
from node_agent import assumes, claims
from tests.emulator.hunting.protocols import roll_call
from tests.paths import CASES


def links_reach_the_range(outcome):
    points = outcome.positions
    in_range = sum(
        np.hypot(*np.subtract(points[u], points[v])) < 0.999 for u in points for v in points if u < v
    )
    return len(outcome.links) >= in_range


@claims(links_reach_the_range)
async def trusts_the_disk(node):
    return None


def test_every_draw_is_a_valid_scenario():
    given = [
        *sorted(FAULTS.keys() - {"battery"}),
        "battery:capacity=1",
        "delay:min=4",
        "crash:restart=2",
        "crash:p=0.2",
        "cut:sender=5",
        "loss:links=8-90",
    ]
    ground = Ground(emulator.Scenario(None, roll_call, faults=given))
    cases = (ground.draw(Random(trial), trial, rounds=20) for trial in range(150))
    sizes = {len(prepare(ground.scenario(case)).network.deployment) for case in cases}
    assert min(sizes) == 3 and max(sizes) > 15


def test_placements_reach_the_awkward_distances():
    gaps = []
    for seed in range(300):
        points = np.array(draw_points(Random(seed), 5, 0.6))
        assert points.shape == (5,)
        gaps += abs(points[:, None] - points)[np.triu_indices(5, 1)].tolist()
    for threshold in (0, 0.6, 1):
        off = abs(np.array(gaps) - threshold)
        assert (off == 0).any() and ((off > 1e-9) & (off < 1e-4)).any()


def test_alpha_is_searched_unless_given_or_assumed():
    finding = hunt(trusts_the_disk, trials=100)
    assert finding.scenario.alpha < 1 and finding.result.summary["nodes"] == 2 and finding.result.links == []
    assert not hunt(trusts_the_disk, alpha=1, trials=40)
    assert not hunt(trusts_the_disk, adversary="all", trials=40)

    @claims(links_reach_the_range)
    @assumes(unit_disk="it says so")
    async def declared(node):
        return None

    assert not hunt(declared, trials=40)
    assert hunt(declared, trials=100, anyway=True)


def test_a_deployment_keeps_its_positions_and_ids(tmp_path):
    places = {f"mast-{n}": (n % 5 * 7.31, n // 5 * 6.17) for n in range(20)} | {"a,b+c": (1.0, 1.0)}
    finding = hunt(roll_call, places, range=10, faults=["loss"], trials=50, out="case", report=False)
    assert len(finding.result.positions) == 2
    assert finding.result.positions.items() <= places.items()
    assert emulator.replay("case", protocol=roll_call).same


def test_it_finds_the_grey_links_that_break_a_deployment():
    finding = hunt("los-published", CASES / "grey_triple.csv", range=1, alpha=0.5, trials=100)
    assert finding.result.links == [(1, 2), (1, 3)]


@pytest.mark.parametrize("links", [[(0, 1), (1, 2)], [(0, 1, 0.5), (1, 0, 0.5), (1, 2, 1), (2, 1, 1)]])
def test_given_links_stay(links):
    finding = hunt(roll_call, [(0, 0), (1, 0), (0.5, 0.1)], links=links, faults=["duplicate"], trials=50)
    assert finding.result.links in ([(0, 1)], [(1, 2)])
