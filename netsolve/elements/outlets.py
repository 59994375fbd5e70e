"""Outflows that depend on pressure, as branches from a junction to the datum."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from netsolve.compiled import Indices
from netsolve.elements.arrays import AT_UPPER, POWER_LAW
from netsolve.elements.branches import Branches
from netsolve.elements.layout import Layout
from netsolve.fluids.medium import Medium
from netsolve.schema.fields import Number
from netsolve.schema.numerals import Mistake
from netsolve.schema.quantities import Amount, gauge
from netsolve.schema.records import Record, key

CONSUMER, EMITTER, LEAK = range(3)
USUAL_PRESSURE_HEAD = 30.0  # m, from which an emitter or a leak starts


class PressureDriven(Record):
    """Makes demand depend on pressure."""

    minimum: Amount = key(gauge("Nothing is delivered below this.", default=0.0, also=("length",)))
    required: Amount = key(gauge("The whole demand is delivered above this.", required=True, also=("length",)))
    exponent: float = key(Number("Of the pressure, between the two.", 0.5, least=0.05, most=10))

    def fluid_mistakes(self, medium: Medium) -> Iterator[Mistake]:
        if medium.pressure(self.required) <= medium.pressure(self.minimum):
            yield Mistake("In pressure_driven, required must be above minimum.", "pressure_driven")


class Outlet(NamedTuple):
    """It passes flow·((pressure head − threshold)/head)^exponent."""

    node: int
    kind: int
    flow: float
    head: float
    exponent: float
    threshold: float = 0.0
    backflow: bool = False


class Outlets(NamedTuple):
    """Their branches follow the links', consumers first."""

    node: Indices
    kind: Indices
    consumers: int


def write_outlets(layout: Layout, branches: Branches, outlets: list[Outlet]) -> Outlets:
    """A consumer's flow and upper limit are left to whoever knows its demand."""
    table = np.array(outlets, dtype=float).reshape(-1, len(Outlet._fields))
    node, kind, flow, head, exponent, threshold, backflow = table[np.argsort(table[:, 1], kind="stable")].T
    rows, nodes = slice(len(layout.links), None), node.astype(np.int64)
    offset = layout.elevation[nodes] + threshold
    branches.set_device(rows, law=POWER_LAW, offset=offset, head_scale=head, flow_scale=flow, exponent=1 / exponent)
    branches.lower[rows] = np.where(backflow, -math.inf, 0.0)
    branches.typical_flow[rows] = flow * (USUAL_PRESSURE_HEAD / head) ** exponent
    branches.first_mode[rows][kind == CONSUMER] = AT_UPPER
    return Outlets(nodes, kind.astype(np.int8), int((kind == CONSUMER).sum()))
