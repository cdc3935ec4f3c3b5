"""Put the pruning stage on top of any topology protocol, and derive what the result may claim."""

import inspect
from dataclasses import replace
from functools import partial
from typing import Any

from node_agent import Node, Params
from node_agent.declarations import (
    Bound,
    Declaration,
    ProtocolFunction,
    declaration_of,
    declare,
    evaluate,
    left_unchecked,
)
from node_agent.layers.stacking import run_stacked
from node_agent.layers.upkeep.rerun import first_stage
from node_agent.node import clear_timers
from node_agent.protocols.spanners.pruning import prune

# The base gets this share of epsilon. The rest goes to pruning, which makes far better use of it.
_BASE_SHARE = 1 / 100


def lean(base: ProtocolFunction, *, in_step: bool = False) -> ProtocolFunction:
    """The topology protocol `base`, then pruned.

    The result takes the base's options. It is a subgraph, so it claims what the base does of degree, weight,
    planarity and connectivity, and the base's stretch times the pruning factor. The base's own `@claims` are
    about other edges, so a run warns that they are not checked.

    With `in_step`, all nodes are known to finish `base` together, which saves the messages that wait for it.
    """

    async def build(node: Node, options: dict[str, Any]) -> Any:
        params = node.params
        node.params = _base_params(params)
        try:
            return await base(node, **options)
        finally:
            node.params = params
            clear_timers(node)

    async def protocol(node: Node, **options: Any) -> Any:
        pruned = partial(prune, factor=_factor(node.params))
        if in_step:
            return await pruned(node, await first_stage(node, build, options))
        return await run_stacked(node, partial(build, options=options), pruned)

    name = getattr(base, "__name__", "protocol")
    protocol.__name__ = protocol.__qualname__ = f"{name}_lean"
    protocol.__module__ = base.__module__
    protocol.__doc__ = f"{name}, then pruned."
    protocol.__signature__ = inspect.signature(base)  # type: ignore[attr-defined]
    declared = declaration_of(base)
    return declare(protocol, **_derived(declared, name), unchecked=left_unchecked(base, declared.claims))


def _base_params(params: Params) -> Params:
    return replace(params, epsilon=params.epsilon * _BASE_SHARE)


def _factor(params: Params) -> float:
    return (1 + params.epsilon) / (1 + params.epsilon * _BASE_SHARE)


def _derived(base: Declaration, name: str) -> dict[str, Any]:
    promised = base.topology
    if promised is None:
        raise TypeError(f"lean() prunes topology protocols: declare {name} with @topology(...)")
    if base.endless is not None:
        raise TypeError(f"lean(): {name} is @endless, so pruning would never start")

    def inherited(rule: Any) -> Bound:
        if not callable(rule):
            return rule  # type: ignore[no-any-return]
        return lambda params, **options: evaluate(rule, _base_params(params), options)

    def stretch(params: Params, **options: Any) -> float | None:
        bound = evaluate(promised.stretch, _base_params(params), options)
        # Rounded, so that 1.005 * (1.5 / 1.005) reads 1.5.
        return None if bound is None else float(f"{bound * _factor(params):.15g}")

    def validate(params: Params, **options: Any) -> None:
        if params.alpha == 0:
            raise ValueError("pruning works in patches whose nodes hear each other, so alpha must be above 0")
        evaluate(base.validate, _base_params(params), options)

    return {
        "topology": replace(
            promised,
            stretch=None if promised.stretch is None else stretch,
            max_degree=inherited(promised.max_degree),
            weight_ratio=inherited(promised.weight_ratio),
        ).stated(),
        "measures": base.measures,
        "always": base.always,
        "eventually": base.eventually,
        **base.model,
        "positions": True,
        "validate": validate,
    }
