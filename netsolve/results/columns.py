"""The columns of the node and link frames, as SI arrays that are worked out when first read."""

from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from netsolve.compiled import Floats
from netsolve.model import geometry, ratings
from netsolve.model.schema import KINDS, LINK_TABLES, NODE_TABLES
from netsolve.physics.friction import METHODS, TURBULENT_FROM, kinetic_factor
from netsolve.solver.answer import Answer
from netsolve.solver.controls.conditions import status_of
from netsolve.solver.outlets import CONSUMER, EMITTER, LEAK


class Columns:
    """A frame. `MEASURES` lists its columns, with "" for those that have no unit."""

    MEASURES: ClassVar[dict[str, str]]
    names: list[str]

    def column(self, name: str) -> Any:
        return getattr(self, {"from": "start", "to": "end"}.get(name, name))


def kinds_of(answer: Answer, family: tuple[str, ...]) -> list[str]:
    return [kind for table in family for kind in [KINDS[table]] * len(answer.layout.rows(table))]


def velocity_head(answer: Answer, velocity: Any, reynolds: Any) -> Any:
    """κV²/2g."""
    laminar_to = METHODS[answer.layout.model.setting("options", "friction")].laminar_to
    kappa = np.where(reynolds <= laminar_to, 2.0, 1.0)
    for i in np.flatnonzero((reynolds > laminar_to) & (reynolds < TURBULENT_FROM)):
        kappa[i] = kinetic_factor(reynolds[i], laminar_to)[0]
    return kappa * velocity**2 / (2 * answer.layout.medium.gravity)


class Nodes(Columns):
    MEASURES: ClassVar = {
        "kind": "", "elevation": "elevation", "head": "head", "pressure": "gauge", "demand": "flow",
        "unmet_demand": "flow", "emitter_flow": "flow", "leakage": "flow",
    }  # fmt: skip

    def __init__(self, answer: Answer) -> None:
        self.answer, self.layout = answer, answer.layout
        self.names, self.elevation = self.layout.nodes, self.layout.elevation

    @cached_property
    def kind(self) -> list[str]:
        return kinds_of(self.answer, NODE_TABLES)

    @cached_property
    def potential(self) -> Floats:
        """What the solver found: the head, except that at a boundary it is static."""
        potential = self.answer.potential_by_point.take(self.answer.point[:-1])
        potential[self.answer.isolated] = np.nan
        return potential

    @cached_property
    def head(self) -> Floats:
        layout, first = self.layout, self.layout.spans["boundaries"].start
        if not layout.rows("boundaries"):
            return self.potential
        head = self.potential.copy()
        for side, nodes in enumerate((layout.start, layout.end)):
            for k in np.flatnonzero(nodes >= first):
                if areas := geometry.end_areas(layout.link_table(k), layout.link_records[k]):
                    velocity = np.abs(self.answer.flow[[k]]) / areas[side]
                    diameter = layout.bores.diameter[k] * (areas[side] / layout.bores.area[k]) ** 0.5
                    reynolds = velocity * diameter * layout.medium.density / layout.medium.viscosity
                    head[nodes[k]] += velocity_head(self.answer, velocity, reynolds)[0]
        return head

    @cached_property
    def pressure(self) -> Floats:
        return self.layout.medium.gauge(self.elevation, self.potential)

    def _outflow(self, kind: int) -> Floats:
        outlets, flow = self.answer.outlets, self.answer.flow[len(self.layout.links) :]
        return np.bincount(outlets.node, flow * (outlets.kind == kind), len(self.names)).astype(float)

    @cached_property
    def emitter_flow(self) -> Floats:
        return self._outflow(EMITTER)

    @cached_property
    def leakage(self) -> Floats:
        return self._outflow(LEAK)

    @cached_property
    def unmet_demand(self) -> Floats:
        answer, junctions = self.answer, self.layout.spans["junctions"]
        unmet = np.zeros(len(self.names))
        consumers = answer.outlets.node[: answer.outlets.consumers]
        unmet[consumers] = np.maximum(answer.requested[consumers], 0.0) - self._outflow(CONSUMER)[consumers]
        unmet[junctions] = np.where(answer.isolated[junctions], answer.requested, unmet[junctions])
        return unmet

    @cached_property
    def demand(self) -> Floats:
        layout, junctions, count = self.layout, self.layout.spans["junctions"], len(self.names)
        flow = self.answer.flow[: len(layout.links)]
        demand = (np.bincount(layout.end, flow, count) - np.bincount(layout.start, flow, count)).astype(float)
        demand[junctions] = self.answer.requested + (self.emitter_flow + self.leakage - self.unmet_demand)[junctions]
        return demand


class Links(Columns):
    MEASURES: ClassVar = {
        "kind": "", "from": "", "to": "", "flow": "flow", "mass_flow": "mass_flow", "head_loss": "head",
        "pressure_drop": "pressure", "pressure_loss": "pressure", "status": "",
    }  # fmt: skip
    TABLE: ClassVar[str] = ""

    def __init__(self, nodes: Nodes) -> None:
        self.nodes, self.answer, self.layout, self.medium = nodes, nodes.answer, nodes.layout, nodes.layout.medium
        self.rows = self.layout.spans[self.TABLE] if self.TABLE else slice(0, len(self.layout.links))
        self.flow: Floats = self.answer.flow[self.rows]
        self.from_node, self.to_node = self.layout.start[self.rows], self.layout.end[self.rows]

    @cached_property
    def names(self) -> list[str]:  # type: ignore[override]
        return self.layout.links[self.rows]

    @cached_property
    def records(self) -> list[dict[str, Any]]:
        return self.layout.link_records[self.rows]

    @cached_property
    def kind(self) -> list[str]:
        return kinds_of(self.answer, LINK_TABLES)[self.rows]

    @cached_property
    def start(self) -> list[str]:
        return [link["from"] for link in self.records]

    @cached_property
    def end(self) -> list[str]:
        return [link["to"] for link in self.records]

    @cached_property
    def mass_flow(self) -> Floats:
        return self.flow * self.medium.density

    @cached_property
    def head_loss(self) -> Floats:
        return self.nodes.head[self.from_node] - self.nodes.head[self.to_node]

    @cached_property
    def pressure_drop(self) -> Floats:
        return self.nodes.pressure[self.from_node] - self.nodes.pressure[self.to_node]

    @cached_property
    def pressure_loss(self) -> Floats:
        return self.head_loss * self.medium.weight

    @cached_property
    def status(self) -> list[str]:
        answer, layout, first = self.answer, self.layout, self.rows.start
        status = ["open"] * self.flow.size
        doubtful = (self.flow == 0) | (np.arange(first, self.rows.stop) >= layout.spans["valves"].start)
        for k in (np.flatnonzero(doubtful) + first).tolist():
            record, table = layout.link_records[k], layout.link_table(k)
            # A link among cut-off nodes is held at zero flow too, but nothing has closed it.
            cut_off = answer.isolated[layout.start[k]] and answer.isolated[layout.end[k]]
            if cut_off and table != "pumps" and record.get("status") != "closed":
                continue
            status[k - first] = status_of(
                table, record, answer.mode[k], answer.flow[k], answer.lower[k] == 0 == answer.upper[k]
            )
            if record.get("type") == "pbv" and status[k - first] == "active":
                open_loss = (
                    ratings.rated_resistance(record) * answer.flow[k] * abs(answer.flow[k]) * self.medium.density
                )
                status[k - first] = (
                    "open"
                    if (open_loss if layout.model.like_epanet else abs(open_loss))
                    >= self.medium.pressure(record["setting"])
                    else "active"
                )
        return status
