"""All the columns of one answer, by frame."""

from functools import cached_property

from netsolve.results.columns import Columns, Links, Nodes
from netsolve.results.machines import Pumps, Valves
from netsolve.results.pipes import Pipes
from netsolve.solver.answer import Answer

FRAMES: dict[str, type[Columns]] = {"nodes": Nodes, "links": Links, "pipes": Pipes, "pumps": Pumps, "valves": Valves}


class Frames:
    def __init__(self, answer: Answer) -> None:
        self.answer, self.layout = answer, answer.layout
        self.nodes = Nodes(answer)

    @cached_property
    def links(self) -> Links:
        return Links(self.nodes)

    @cached_property
    def pipes(self) -> Pipes:
        return Pipes(self.nodes)

    @cached_property
    def pumps(self) -> Pumps:
        return Pumps(self.nodes)

    @cached_property
    def valves(self) -> Valves:
        return Valves(self.nodes)
