"""Finds the routes that water can take through a network."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from wellwatt.arrays import Floats, Ints
from wellwatt.hydraulics.network import Link, Network, NetworkError, Siphon


@dataclass(frozen=True)
class Topology:
    """A network as a spanning tree, which joins each node to an outlet, and a set of loops.

    An edge is a link or a siphon, with the links first. A route is either a unit's path to its
    outlet, or the loop that an edge outside the tree closes. The units' routes come first. In
    `paths` and `routes`, 1 means along an edge and −1 means against it.

    Any flows along the routes balance at every node. So the solver needs to balance only the heads.
    """

    nodes: dict[str, int]
    paths: Floats  # node × edge: the way to the node's outlet
    outlet_of: Ints  # node
    routes: Floats  # route × edge
    route_outlets: Floats  # route × outlet: 1 where it ends, −1 where it begins

    @classmethod
    def of(cls, network: Network) -> "Topology":
        """Find a network's routes. Raise `NetworkError` if a part is cut off or bypassed."""
        edges: list[Link | Siphon] = [*network.links, *network.siphons]
        nodes, paths, outlet_of = _spanning_tree(network, edges)
        _check_connected(network, edges, nodes)
        ends = np.eye(len(network.outlets))[outlet_of]
        routes = [paths[nodes[unit.node]] for unit in network.units]
        route_outlets = [ends[nodes[unit.node]] for unit in network.units]
        for index in np.flatnonzero(~paths.any(axis=0)):
            start, end = nodes[edges[index].start], nodes[edges[index].end]
            routes.append(paths[end] - paths[start] + (np.arange(len(edges)) == index))
            route_outlets.append(ends[end] - ends[start])
        topology = cls(nodes, paths, outlet_of, np.array(routes), np.array(route_outlets))
        _check_siphons(network, topology.routes)
        return topology


def _spanning_tree(
    network: Network, edges: list[Link | Siphon]
) -> tuple[dict[str, int], Floats, Ints]:
    """Return each node's index, its path to an outlet, and that outlet's index."""
    neighbours = defaultdict(list)
    for index, edge in enumerate(edges):
        neighbours[edge.end].append((edge.start, index, 1.0))
        neighbours[edge.start].append((edge.end, index, -1.0))
    reached = list(network.outlets)
    nodes = {name: index for index, name in enumerate(reached)}
    paths = [np.zeros(len(edges)) for _ in reached]
    outlet_of = list(range(len(reached)))
    for node in reached:  # a breadth-first search: the list grows during the loop
        for other, index, direction in neighbours[node]:
            if other not in nodes:
                nodes[other] = len(reached)
                reached.append(other)
                paths.append(paths[nodes[node]] + direction * (np.arange(len(edges)) == index))
                outlet_of.append(outlet_of[nodes[node]])
    return nodes, np.array(paths), np.array(outlet_of)


def _check_connected(network: Network, edges: list[Link | Siphon], nodes: dict[str, int]) -> None:
    fix = "Add the missing pipe, or correct the names at the pipes' ends."
    for unit in network.units:
        if unit.node not in nodes:
            raise NetworkError(
                f'Well "{unit.well}" is cut off: no pipe leads from it to an outlet.', fix
            )
    for edge in edges:
        if edge.start not in nodes:
            raise NetworkError(f'"{edge.name}" is cut off from every outlet.', fix)


def _check_siphons(network: Network, routes: Floats) -> None:
    count = len(network.units)
    for siphon, through in zip(network.siphons, routes.T[len(network.links) :], strict=True):
        if through[count:].any() or (through < 0).any() or not through.any():
            raise NetworkError(
                f'Siphon "{siphon.name}" is not the only way from its wells to an outlet.',
                "Name its suction side first, and let no pipe bypass it.",
            )
