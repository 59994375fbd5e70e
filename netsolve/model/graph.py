"""A model as a networkx graph."""

from collections.abc import Mapping
from copy import deepcopy
from typing import Any

import networkx as nx

from netsolve.errors import InputError
from netsolve.fluids.medium import Medium
from netsolve.model.derived import worked_out
from netsolve.model.model import Key, Model
from netsolve.model.schema import KINDS, LINK_TABLES, NODE_TABLES, TABLES
from netsolve.schema.fields import Values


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


def place(graph: nx.MultiDiGraph, table: str, name: str, record: Values, medium: Medium, before: Values | None) -> None:
    """Put an element on the graph, in place of what it was `before`. The graph may be frozen to everyone else."""
    attributes = Attributes(worked_out(table, record, medium), kind=KINDS[table])
    if before is not None:
        shown = graph.nodes[name] if table in NODE_TABLES else graph.edges[before["from"], before["to"], name]
        attributes.update({key: value for key, value in shown.items() if key not in TABLES[table].fields})
    if table in NODE_TABLES:
        nx.MultiDiGraph.add_node(graph, name)
        graph._node[name] = attributes
        return
    if before and (before["from"], before["to"]) != (record["from"], record["to"]):
        take_off(graph, table, name, before)
    nx.MultiDiGraph.add_edge(graph, record["from"], record["to"], name)
    graph._adj[record["from"]][record["to"]][name] = attributes  # both directions share this table of keys


def take_off(graph: nx.MultiDiGraph, table: str, name: str, record: Values) -> None:
    if table in NODE_TABLES:
        nx.MultiDiGraph.remove_node(graph, name)
    else:
        nx.MultiDiGraph.remove_edge(graph, record["from"], record["to"], name)


def label(graph: nx.MultiDiGraph, model: Model) -> None:
    """Note on the graph what else its elements depend on, so that it can be made into a network again."""
    for table in ("fluid", "options", "time", "energy"):
        graph.graph[table] = worked_out(table, model.tables[table][""], model.medium)
    graph.graph |= {"title": model.title, "patterns": deepcopy(model.tables["patterns"])}


def follow(graph: nx.MultiDiGraph, model: Model, before: Mapping[Key, Values | None]) -> None:
    """Bring the graph up to date with these elements, each given as it was: None for one that is new."""
    if any(table not in KINDS for table, _ in before):
        label(graph, model)
    if any(table in ("fluid", "options") for table, _ in before):  # a mass flow now comes to another volume
        before = {(table, name): record for table, name, record in model.records(tuple(KINDS))} | dict(before)
    medium = model.medium
    for (table, name), record in before.items():
        if table in KINDS and name in model.tables[table]:
            place(graph, table, name, model.tables[table][name], medium, record)
        elif table in KINDS and record is not None:
            take_off(graph, table, name, record)


def graph_of(model: Model) -> nx.MultiDiGraph:
    graph, medium = nx.MultiDiGraph(), model.medium
    label(graph, model)
    for table, name, record in model.records(NODE_TABLES + LINK_TABLES):
        place(graph, table, name, record, medium, None)
    return nx.freeze(graph)
