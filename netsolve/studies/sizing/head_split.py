"""A pump's head in parts, along the path of the process that governs it."""

from collections.abc import Collection, Iterable
from itertools import pairwise
from typing import Any

import numpy as np

from netsolve.elements.arrays import FLOW_TOLERANCE, HEAD_TOLERANCE
from netsolve.elements.pipe import Pipe
from netsolve.results.frames import Frames
from netsolve.studies.sizing.duty import Duty

PARTS = (
    "elevation_head", "pressure_head", "velocity_head", "pipe_friction_head", "fittings_head", "equipment_head",
    "valves_head", "other_pumps_head",
)  # fmt: skip
AGAINST_FLOW, REGULATED = 1e12, 1e6
Step = tuple[int, int]  # a link, and 1 or −1 as the path runs with it or against it


class Paths:
    """Paths that keep to the main stream. Any path gives the same total, but this one says what the head is for."""

    def __init__(self, frames: Frames, without: Collection[int] = (), avoiding: Collection[int] = ()) -> None:
        """The links `avoiding` are taken only where there is no other way."""
        import networkx as nx

        self.frames, self.layout, links = frames, frames.layout, frames.links
        self.graph = nx.DiGraph()
        self.graph.add_nodes_from(range(len(self.layout.nodes)))
        largest = np.abs(links.flow).max(initial=FLOW_TOLERANCE)
        for k, (flow, status) in enumerate(zip(links.flow.tolist(), links.status, strict=True)):
            if (
                k in without
                or np.isnan(links.head_loss[k])
                or (status == "closed" and abs(links.head_loss[k]) > HEAD_TOLERANCE)
            ):
                continue
            for sign in (1, -1):
                a, b = (int(self.layout.start[k]), int(self.layout.end[k]))[::sign]
                along = sign * flow > 1e-12 and k not in avoiding
                weight = largest / abs(flow) + REGULATED * (status == "active") if along else AGAINST_FLOW
                if weight < self.graph.get_edge_data(a, b, {"weight": np.inf})["weight"]:
                    self.graph.add_edge(a, b, weight=weight, step=(k, sign))

    def to_nearest(self, origin: int, preferences: Iterable[Any], upstream: bool = False) -> list[int]:
        """The way to the first set of targets that the stream reaches, or failing all, that anything does."""
        import networkx as nx

        def weight(near: int, _: int, edge: dict[str, Any]) -> float | None:
            return None if near != origin and near >= self.layout.free else edge["weight"]

        before, distance = nx.dijkstra_predecessor_and_distance(
            self.graph.reverse(copy=False) if upstream else self.graph, origin, weight=weight
        )
        nearest = [
            min(reached, key=distance.get)
            for targets in preferences
            if (reached := [i for i in targets if i in distance])
        ]
        best = next((i for i in nearest if distance[i] < AGAINST_FLOW), nearest[0] if nearest else origin)
        way_back = [best]
        while way_back[-1] != origin:
            way_back.append(before[way_back[-1]][0])
        return way_back if upstream else way_back[::-1]

    def to_farthest(self, origin: int) -> list[int]:
        """Downstream by the largest flow at each node, for as long as there is one."""
        way, flow = [origin], self.frames.links.flow
        visited = {origin}
        while len(way) == 1 or way[-1] < self.layout.free:
            onward = {
                node: edge["step"][1] * flow[edge["step"][0]]
                for node, edge in self.graph[way[-1]].items()
                if node not in visited
            }
            if max(onward.values(), default=0.0) <= FLOW_TOLERANCE:
                break
            way.append(max(onward, key=onward.__getitem__))
            visited.add(way[-1])
        return way

    def steps(self, nodes: list[int]) -> list[Step]:
        return [self.graph[a][b]["step"] for a, b in pairwise(nodes)]


def _surface(frames: Frames, i: int) -> tuple[float, float, float]:
    """A node's head as height, pressure and velocity. A tank's level counts as height."""
    layout, nodes = frames.layout, frames.nodes
    height = layout.elevation[i] + layout.node_records[i].depth * (nodes.density[i] / layout.medium.liquid.density)
    return height, nodes.potential[i] - height, nodes.head[i] - nodes.potential[i]


def split_head(duty: Duty) -> tuple[dict[str, float], list[str], str]:
    """The parts of the head, the links of the path, and the name of what governs: a consumer, or the path's end."""
    frames, layout, need = duty.frames, duty.frames.layout, duty.need
    pump = duty.hardest
    paths, suction = Paths(frames, [*duty.pumps, *duty.stream.partners], duty.stream.bypasses), int(layout.start[pump])
    fixed = range(layout.free, len(layout.nodes))
    draws = np.argsort(-frames.nodes.demand[: fixed.start], kind="stable")[:1].tolist() if fixed.start else []
    at, onward = int(layout.end[pump]), []
    if need:
        way = paths.to_nearest(at, [[need.row if need.is_node else layout.start[need.row]]])
        at, onward = way[-1], paths.steps(way)
        if not need.is_node and at == layout.start[need.row]:
            at, onward = int(layout.end[need.row]), [*onward, (need.row, 1)]
    if not (need and need.is_node):
        way = paths.to_nearest(at, [fixed, [suction], [i for i in draws if frames.nodes.demand[i] > 0]])
        at, onward = way[-1], onward + paths.steps(way)
    supplies = np.flatnonzero(frames.nodes.demand < 0).tolist()
    before = (
        [suction]
        if at == suction and not (need and need.is_node)
        else paths.to_nearest(suction, [fixed, supplies], upstream=True)
    )
    steps = [*paths.steps(before), *onward]

    parts, stated = dict.fromkeys(PARTS, 0.0), layout.medium.liquid.density  # summed as heads of the stated liquid
    for name, end, start in zip(PARTS, _surface(frames, at), _surface(frames, before[0]), strict=False):
        parts[name] = float(end - start)
    for k, sign in steps:
        link, loss = layout.link_records[k], sign * float(frames.links.head_loss[k])
        minor, fall = 0.0, sign * float(frames.links.fall[k])
        if isinstance(link, Pipe):
            n = k - frames.pipes.rows.start
            minor, fall = sign * float(frames.pipes.minor_loss[n]), sign * float(frames.pipes.fall[n])
        heavier = float(layout.in_links.mass_per_flow[k] / stated)
        parts["fittings_head"] += minor * heavier
        # The liquid was lifted to where it falls from.
        parts["elevation_head"] += fall * heavier + sign * float(layout.in_links.buoyancy[k])
        parts[link.head_part] += (loss - minor - fall) * heavier
    parts["elevation_head"] += float(layout.in_links.buoyancy[pump])
    parts = {name: part * (stated / duty.liquid.density) for name, part in parts.items()}
    names = [layout.links[k] for k, _ in (*paths.steps(before), (pump, 1), *onward)]
    terminus = "the closed loop" if at == before[0] and at < fixed.start else layout.nodes[at]
    return parts, names, (layout.nodes if need.is_node else layout.links)[need.row] if need else terminus
