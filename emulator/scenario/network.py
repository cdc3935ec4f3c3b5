"""From a scenario's words to nodes, links and the model's parameters."""

import os
import re
import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from emulator.engine.ether import Ether, ShiftingEther
from emulator.engine.moving_ether import MovingEther
from emulator.scenario.mobility import build_movement, load_mobility, plays_trace
from emulator.scenario.scenario import Scenario
from emulator.scenario.user_code import Code, importable, resolve
from node_agent.node import Params
from topologies.errors import ChoiceWarning, InputError, unknown_name
from topologies.files.link_table import LinkTable
from topologies.files.projection import with_degrees
from topologies.specs import Spec
from topologies.world import layout
from topologies.world.adversaries import ADVERSARIES, LinkChooser
from topologies.world.costs import cost_named
from topologies.world.deployment import Deployment
from topologies.world.generators import GENERATORS, generate
from topologies.world.links import fit_model, joining_ranges, pairs_within
from topologies.world.movement.base import Movement

DEFAULT_DEPLOYMENT = "uniform:n=80,degree=12"
DEFAULT_ADVERSARY = "random:p=0.5"


@dataclass(frozen=True)
class Network:
    deployment: Deployment
    params: Params
    ether: Ether
    adversary: Code | None
    table: LinkTable | None
    """The links, where the user gave them."""
    notes: tuple[str, ...]
    mobility: Code | None = None

    @property
    def movement(self) -> Movement | None:
        return self.ether.movement if isinstance(self.ether, MovingEther) else None

    @property
    def latest(self) -> Deployment:
        """The nodes where they are in the round that was last played. `deployment` has them at the start."""
        return self.ether.deployment if isinstance(self.ether, MovingEther) else self.deployment

    @property
    def final(self) -> Deployment:
        """`latest` with its degrees, which cost too much to work out in every round."""
        return with_degrees(self.latest)


def build_network(scenario: Scenario) -> Network:
    try:
        return _built(scenario)
    except InputError as error:
        if scenario.deployment is not None or scenario.links is None:
            raise
        raise InputError(
            f"{error}\nNo deployment was given, so the links were laid over {DEFAULT_DEPLOYMENT}. "
            "To run them as a network of their own, give them as the deployment."
        ) from None


def _built(scenario: Scenario) -> Network:
    (deployment, table), limits = load_network(scenario), scenario.checked_limits()
    deployment = _with_cost(deployment, table, scenario.cost)
    reach = scenario.range or deployment.range
    if table is not None and not deployment.placed:
        return _without_positions(scenario, deployment, table)
    if table is not None:
        return _with_given_links(scenario, deployment, table, reach)
    notes: tuple[str, ...] = ()
    if reach is None:
        reach, choice = _chosen_range(deployment)
        notes += (choice,)
    params = Params(reach, scenario.alpha or 1.0, scenario.epsilon)
    adversary = load_adversary(scenario.adversary or DEFAULT_ADVERSARY)
    if params.alpha == 1 and scenario.adversary is None and scenario.mobility is None:  # Nothing to choose.
        links = pairs_within(deployment, reach, limits)
        return Network(deployment, params, Ether(links), adversary, None, deployment.notes + notes)
    mobility = None if scenario.mobility is None else load_mobility(scenario.mobility)
    movement = among = None
    with importable([adversary, mobility] if mobility else [adversary]):
        if mobility is not None:
            movement, deployment = build_movement(mobility, scenario, deployment, reach)
            among = movement.gaps.present(len(deployment), 0).nonzero()[0]
        chooser = LinkChooser(
            deployment, reach, params.alpha, adversary.target, adversary.spec, scenario.seed, limits, among
        )
        if movement is not None:
            ether: Ether = MovingEther(movement, chooser, deployment, reach, limits)
        elif chooser.each_round:
            ether = ShiftingEther(chooser, deployment)
        else:
            ether = Ether(chooser.candidates[chooser.choose()])
    return Network(deployment, params, ether, adversary, None, deployment.notes + notes, mobility)


def load_network(scenario: Scenario) -> tuple[Deployment, LinkTable | None]:
    """The nodes, and the links where they are given or the nodes have no positions."""
    source = DEFAULT_DEPLOYMENT if scenario.deployment is None else scenario.deployment
    limits = scenario.checked_limits()
    if callable(source) or (isinstance(source, str) and re.search(r"\.py(:|$)", source)):
        raise InputError("the deployment comes first, and this is code; give it as --protocol, or protocol=")
    if isinstance(source, str) and names_generator(source):
        spec = parse_generator(source)
        if scenario.where and scenario.links is None:
            raise InputError("--where picks rows of a file, and a generator has none")
        source = generate(spec, scenario.seed, limits).noting(
            f"Generated as {spec}, with seed {scenario.seed}."
        )
    about_links = (scenario.links, scenario.threshold, scenario.channel)
    if isinstance(source, Deployment) and all(each is None for each in about_links):
        return source, None
    # The readers load only when there is something to read.
    from topologies.files.network import read_network

    return read_network(source, scenario.links, scenario.threshold, scenario, limits, plays_trace(scenario))


def load_adversary(adversary: Any) -> Code:
    return resolve("adversary", adversary, ADVERSARIES, ADVERSARIES.__getitem__)


def parse_generator(text: str) -> Spec:
    spec = Spec.parse(text)
    if spec.name not in GENERATORS:
        raise InputError(f"there is no file {text!r}, and {unknown_name('generator', spec.name, GENERATORS)}")
    return spec


def names_generator(text: str, folder: Path = Path()) -> bool:
    """A bare word, with or without options, that is not the name of a file."""
    return text.partition(":")[0].isalpha() and not Path(text).drive and not os.path.isfile(folder / text)  # noqa: PTH113


def _with_cost(deployment: Deployment, table: LinkTable | None, name: str) -> Deployment:
    delivery = None if table is None else table.delivery
    if table is not None and not len(table.pairs):
        delivery = {}  # No link lacks a measurement.
    return replace(deployment, cost=cost_named(name, deployment.placed, delivery))


def _chosen_range(deployment: Deployment) -> tuple[float, str]:
    reach, shorter = joining_ranges(deployment)
    if shorter is None:
        return reach, f"No range was given: chose {reach:g}, which connects the nodes. Set it with --range."
    enough, joined = shorter
    note = (
        f"No range was given: chose {reach:g}, which connects the nodes, but only a few far-off ones need "
        "so much, and the others get many links. "
        f"--range {enough:g} joins {joined:,} of the {len(deployment):,}."
    )
    warnings.warn(note, ChoiceWarning, stacklevel=1)
    return reach, note


def _without_positions(scenario: Scenario, deployment: Deployment, table: LinkTable) -> Network:
    given = {
        "alpha": scenario.alpha,
        "adversary": scenario.adversary,
        "mobility": scenario.mobility,
        "range": scenario.range not in (None, layout.RANGE),
    }
    for name in filter(given.get, given):
        raise InputError(f"this network has links and no positions, so --{name} does not apply; leave it out")
    if layout.NOTE not in deployment.notes:
        deployment = deployment.noting(layout.NOTE)
    params = Params(layout.RANGE, 0.0, scenario.epsilon)
    notes = deployment.notes + table.notes
    if scenario.cost == "length":
        advice = "; for the measured qualities, give --cost etx" if table.delivery else ""
        notes += (f"With no lengths, each link costs 1{advice}.",)
    return Network(deployment, params, Ether(table.pairs), None, table, notes)


def _with_given_links(
    scenario: Scenario, deployment: Deployment, table: LinkTable, reach: float | None
) -> Network:
    limits = scenario.checked_limits()
    fitted_range, alpha = fit_model(deployment, table.pairs, reach, scenario.alpha, limits)
    fitted = [f"range {fitted_range:g}"] if reach is None else []
    if scenario.alpha is None:
        fitted.append(f"alpha {alpha:g}")
    notes = deployment.notes + table.notes
    if fitted:
        notes += (f"Fitted {' and '.join(fitted)} to the links.",)
    if alpha == 0 and scenario.alpha is None:
        notes += (
            "Some nodes at one spot have no link, so this is no quasi unit disk graph: no link is certain.",
        )
    params = Params(fitted_range, alpha, scenario.epsilon)
    return Network(deployment, params, Ether(table.pairs), None, table, notes)
