"""What is open, shut or regulating in an answer, and how that differs in another."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from netsolve.compiled import Indices
from netsolve.elements.arrays import BACKWARD, EQUALISING, OPEN
from netsolve.errors import listing
from netsolve.solver.answer import Answer
from netsolve.solver.hydraulics.needs import Need, name_of
from netsolve.solver.system.system import System
from netsolve.studies.steady import Steady


def branch_label(system: System, k: int) -> str:
    layout = system.layout
    if k < len(layout.links):
        return layout.model.label(layout.link_records[k].plural, layout.links[k])
    return f"the outflow at '{layout.nodes[system.coefficients.outlets.node[k - len(layout.links)]]}'"


class States(NamedTuple):
    modes: Indices  # by branch, whichever way it flows
    switched: set[int]  # the links that a control has moved
    governing: dict[int, Need]  # by pump that is not chosen yet
    tees: set[int]

    @classmethod
    def of(cls, steady: Steady, answer: Answer) -> "States":
        """Of the answer that it has just found."""
        return cls(
            np.where(np.isin(answer.mode, (BACKWARD, EQUALISING)), OPEN, answer.mode),
            {switch.link for switch in steady.controller.log},
            dict(answer.convergence.governing),
            {tee.node for tee in steady.system.coefficients.tee_legs},
        )

    def changes_to(self, other: "States", system: System) -> Iterator[str]:
        """In words. A controller that governs a pump's head is always just wide open, which is no change."""
        governing = {need.row for each in (self, other) for need in each.governing.values() if not need.is_node}
        changed = {*np.flatnonzero(self.modes != other.modes).tolist(), *(self.switched ^ other.switched)} - governing
        if changed:
            labels = listing(branch_label(system, k) for k in sorted(changed))
            yield f"{labels} would open, shut, or start or stop regulating"
        for k, need in self.governing.items():
            if (rival := other.governing.get(k, need))[:2] != need[:2]:
                rivals = " and ".join(sorted(f"'{name_of(system, each)}'" for each in (need, rival)))
                yield f"{rivals} both decide the head of '{system.layout.links[k]}'"
        if tees := self.tees ^ other.tees:
            yield f"with a demand, {listing(map(system.layout.node_label, sorted(tees)))} would be no tee"
