"""A model as a networkx graph."""

from copy import deepcopy
from typing import Any

import networkx as nx

from netsolve.errors import InputError
from netsolve.model.fields import Values
from netsolve.model.model import Model
from netsolve.model.schema import KINDS, LINK_TABLES, NODE_TABLES, TABLES


class Attributes(dict[str, Any]):
    """An element's attributes. Labels of the user's own may be added; the element's keys go through `Network.set`."""

    __slots__ = ()

    def _guard(self, key: str) -> None:
        if any(KINDS[table] == self["kind"] and key in TABLES[table].fields for table in KINDS):
            raise InputError(f"Changing '{key}' on the graph would not reach the solver. Use the network's set().")

    def __setitem__(self, key: str, value: Any) -> None:
        self._guard(key)
        super().__setitem__(key, value)

    def __delitem__(self, key: str) -> None:
        self._guard(key)
        super().__delitem__(key)

    def update(self, *tables: Any, **more: Any) -> None:
        for key, value in dict(*tables, **more).items():
            self[key] = value

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


def place(graph: nx.MultiDiGraph, table: str, name: str, record: Values, before: Values | None = None) -> None:
    """Put an element on the graph, in place of what it was `before`. The graph may be frozen to everyone else."""
    attributes = Attributes(
        {key: deepcopy(value) if isinstance(value, dict) else value for key, value in record.items()}, kind=KINDS[table]
    )
    if table in NODE_TABLES:
        nx.MultiDiGraph.add_node(graph, name)
        graph._node[name] = attributes
        return
    if before:
        nx.MultiDiGraph.remove_edge(graph, before["from"], before["to"], name)
    nx.MultiDiGraph.add_edge(graph, record["from"], record["to"], name)
    graph._adj[record["from"]][record["to"]][name] = attributes  # both directions share this table of keys


def label(graph: nx.MultiDiGraph, model: Model) -> None:
    """Note on the graph what else its elements depend on, so that it can be made into a network again."""
    graph.graph |= {table: deepcopy(model.tables[table][""]) for table in ("fluid", "options", "time", "energy")}
    graph.graph |= {"title": model.title, "patterns": deepcopy(model.tables["patterns"])}


def graph_of(model: Model) -> nx.MultiDiGraph:
    graph = nx.MultiDiGraph()
    label(graph, model)
    for table, name, record in model.records(NODE_TABLES + LINK_TABLES):
        place(graph, table, name, record)
    return nx.freeze(graph)
