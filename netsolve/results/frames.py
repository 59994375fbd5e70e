"""All the columns of one answer, by frame."""

from functools import cached_property

from netsolve.fluids.medium import GasMedium
from netsolve.results.columns import Columns, Links, Nodes
from netsolve.results.gas import Compressors, GasLinks, GasNodes, GasPipes, GasValves
from netsolve.results.machines import Pumps, Valves
from netsolve.results.pipes import Pipes
from netsolve.solver.answer import Answer

LIQUID: dict[str, type[Columns]] = {"nodes": Nodes, "links": Links, "pipes": Pipes, "pumps": Pumps, "valves": Valves}
GAS: dict[str, type[Columns]] = LIQUID | {
    "nodes": GasNodes,
    "links": GasLinks,
    "pipes": GasPipes,
    "valves": GasValves,
    "compressors": Compressors,
}


class Frames:
    def __init__(self, answer: Answer) -> None:
        self.answer, self.layout = answer, answer.layout
        self.gas = isinstance(self.layout.medium, GasMedium)
        self.nodes = (GasNodes if self.gas else Nodes)(answer)

    @cached_property
    def links(self) -> Links:
        return (GasLinks if self.gas else Links)(self.nodes)

    @cached_property
    def pipes(self) -> Pipes:
        return (GasPipes if self.gas else Pipes)(self.nodes)

    @cached_property
    def pumps(self) -> Pumps:
        return Pumps(self.nodes)

    @cached_property
    def valves(self) -> Valves:
        return (GasValves if self.gas else Valves)(self.nodes)

    @cached_property
    def compressors(self) -> Compressors:
        return Compressors(self.nodes)
