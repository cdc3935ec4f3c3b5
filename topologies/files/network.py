"""A network's nodes and given links, read together: one source may hold both, and may lack positions."""

import os
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

from topologies.errors import InputError
from topologies.files.formats.json_text import refusal_of_nesting
from topologies.files.link_table import LinkTable
from topologies.files.links import held_rows, link_rows, links_from, links_in, links_of
from topologies.files.objects import deployment_from, held_nodes
from topologies.files.options import ReadOptions
from topologies.files.positions import FORMATS, format_of, node_rows
from topologies.files.source import Source
from topologies.files.tables.columns import LINK_ROLES, NODE_ROLES, NONE, fits, requested
from topologies.files.tables.link_columns import bare_schema
from topologies.files.tables.nodes import deployment_of
from topologies.files.tables.picking import as_of_links, conditions
from topologies.files.tables.table import NoPositions, Table
from topologies.files.tables.unplaced import (
    is_edge_list,
    listed_nodes,
    may_list_nodes,
    needs_no_header,
    nodes_at_ends,
)
from topologies.files.text import blaming
from topologies.limits import Limits
from topologies.world.deployment import Deployment
from topologies.world.layout import laid_out


def read_network(
    nodes: Any, links: Any, threshold: float | None, options: ReadOptions, limits: Limits, whole: bool = False
) -> tuple[Deployment, LinkTable | None]:
    """`nodes` and `links` are each a path or an object. Without positions, `links` defaults to `nodes`.

    With `whole`, a trace keeps the nodes that are not there at its moment.
    """
    reader = _Reader(nodes, links, threshold, options, limits)
    if isinstance(nodes, Deployment):
        return nodes, reader.given_links(nodes)
    with _blaming(reader.nodes):
        deployment, table = reader.read(whole)
    table = table or reader.given_links(deployment)
    if table is not None and not deployment.placed:
        deployment = laid_out(deployment, table.pairs)
    if table is not None and table.rates is not None:  # Then --time is a moment of the links.
        notes = tuple(note for note in deployment.notes if not note.startswith("--time was not used"))
        deployment = replace(deployment, notes=notes)
    if table is not None:
        table = replace(table, notes=tuple(note for note in table.notes if note not in deployment.notes))
    return deployment, table


def _blaming(origin: Any) -> AbstractContextManager[None]:
    return blaming(origin.path) if isinstance(origin, Source) else nullcontext()


class _Reader:
    def __init__(
        self, nodes: Any, links: Any, threshold: float | None, options: ReadOptions, limits: Limits
    ) -> None:
        self.threshold, self.options, self.limits = threshold, options, limits
        self.nodes, self.links = (
            Source(Path(each), options, limits) if isinstance(each, str | os.PathLike) else each
            for each in (nodes, links)
        )
        if isinstance(self.nodes, Source) and isinstance(self.links, Source):
            is_same = os.path.realpath(self.nodes.path) == os.path.realpath(self.links.path)
            self.links = self.nodes if is_same else self.links
        self.links_elsewhere = self.links is not None and self.links is not self.nodes

    def read(self, whole: bool) -> tuple[Deployment, LinkTable | None]:
        """The nodes, and their links too if they come from an edge list."""
        if self._is_told_to_be_edges():
            return self._edge_list(self._bare_rows())
        try:
            if requested(self.options.columns, NODE_ROLES).get("x") == NONE:
                raise NoPositions("without positions a network needs links; give them with --links")
            return self._placed(whole), None
        except NoPositions as refusal:
            return self._unplaced(refusal)

    def given_links(self, deployment: Deployment) -> LinkTable | None:
        if self.links is None:
            self._require_no_link_options()
            return None
        if isinstance(self.links, LinkTable):
            return self.links
        if not isinstance(self.links, Source):
            return links_from(self.links, deployment, self.threshold, self.options)
        with _blaming(self.links):
            return links_in(self.links, deployment, self.threshold)

    def _require_no_link_options(self) -> None:
        given = {
            "--threshold": self.threshold is not None,
            "--channel": self.options.channel is not None,
            "--where link.": bool(conditions(self.options.where, of_links=True)),
        }
        for option in filter(given.get, given):
            raise InputError(f"{option} applies to measured links; give them with --links")

    def _is_told_to_be_edges(self) -> bool:
        if requested(self.options.columns, ["id", "y", "lat"]):
            return False
        if isinstance(self.nodes, Source) and not format_of(self.nodes).holds_nodes:
            return True
        return self.links is None and "u" in requested(self.options.columns, LINK_ROLES)

    def _placed(self, whole: bool) -> Deployment:
        if isinstance(self.nodes, Source):
            deployment = deployment_of(node_rows(self.nodes), self.options, self.limits, whole)
        else:
            deployment = deployment_from(self.nodes, self.limits, self.options, whole)
        return (
            deployment.noting(deployment.offer)
            if deployment.offer and self.links is not self.nodes
            else deployment
        )

    def _unplaced(self, refusal: NoPositions) -> tuple[Deployment, LinkTable | None]:
        table = node_rows(self.nodes) if isinstance(self.nodes, Source) else held_nodes(self.nodes)
        if not table.of_graph:
            if isinstance(self.nodes, Source) and format_of(self.nodes) is FORMATS["json"]:
                refusal = refusal_of_nesting(self.nodes) or refusal
            try:
                edges = self._bare_rows()
            except InputError:
                if fits(table.header, {}, "uv"):
                    raise
                raise refusal from None
            if is_edge_list(edges):
                return self._edge_list(edges)
            if not self.links_elsewhere or not may_list_nodes(table, self.options):
                raise refusal
        if self.links is None:
            self.links = self.nodes
        deployment = listed_nodes(table, self.options, self.limits)
        return deployment.noting(table.offer) if table.offer and self.links_elsewhere else deployment, None

    def _bare_rows(self) -> Table:
        """The rows of links, read before any id is known."""
        if not isinstance(self.nodes, Source):
            return held_rows(self.nodes)
        table = link_rows(self.nodes, bare_schema(self.options, has_header=True))
        if needs_no_header(table, self.options):
            return link_rows(self.nodes, bare_schema(self.options, has_header=False))
        return table

    def _edge_list(self, edges: Table) -> tuple[Deployment, LinkTable | None]:
        options = as_of_links(self.options)
        deployment = nodes_at_ends(edges, options, self.limits)
        if self.links_elsewhere:
            return deployment, None
        return deployment, links_of(edges, deployment, self.threshold, options)
