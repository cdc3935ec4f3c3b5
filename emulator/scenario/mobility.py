"""From `--mobility` and `--tick` to a movement."""

from dataclasses import replace
from typing import Any

from emulator.scenario.inputs import inputs_by_row
from emulator.scenario.scenario import Scenario
from emulator.scenario.user_code import Code, resolve
from topologies.files.projection import recovered_projection, with_degrees
from topologies.world.deployment import Deployment
from topologies.world.movement.base import Clock, Movement, Stage
from topologies.world.movement.models import MOBILITY, movement_of, trace
from topologies.world.trace import TOOK_MOMENT


def load_mobility(mobility: Any) -> Code:
    return resolve("mobility", mobility, MOBILITY, MOBILITY.__getitem__)


def plays_trace(scenario: Scenario) -> bool:
    """Without loading any code."""
    given = scenario.mobility
    if isinstance(given, str):
        return MOBILITY.get(given.strip().removesuffix(":")) is trace
    return getattr(given, "target", given) is trace


def clock_of(scenario: Scenario, start: float | None) -> Clock:
    """`start` is the time of round 0 where the scenario gives none."""
    return Clock((start or 0.0) if scenario.time is None else scenario.time, scenario.tick or 1.0)


def build_movement(
    code: Code, scenario: Scenario, deployment: Deployment, range: float
) -> tuple[Movement, Deployment]:
    """The movement, and the nodes as they are in its round 0."""
    stage = Stage(deployment, range, scenario.seed, clock_of(scenario, deployment.time))
    movement = movement_of(code.target, code.spec, stage, inputs_by_row(deployment, scenario.inputs))
    projection = deployment.projection or recovered_projection(deployment)
    start = replace(deployment, xy=movement.positions(0), lonlat=None, projection=projection)
    if (
        plays_trace(scenario) and stage.clock.start != deployment.time
    ):  # A stored trace, played from another moment.
        start = replace(start, notes=tuple(note for note in start.notes if not note.startswith(TOOK_MOMENT)))
    return movement, with_degrees(start)
