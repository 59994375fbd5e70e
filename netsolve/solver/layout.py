"""A network by number instead of by name: what the solver's arrays are made from and the results are read with."""

from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from netsolve.compiled import Floats, Indices
from netsolve.fluids.medium import Medium
from netsolve.model.model import Model
from netsolve.model.schema import LINK_TABLES, NODE_TABLES
from netsolve.schema.fields import Values

Row = int | np.integer


class Bores(NamedTuple):
    """The shape of each link; NaN where it has none. K = k + viscous/Re + f·(length/diameter + diameters)."""

    diameter: Floats
    area: Floats
    laminar: Floats
    length: Floats  # with any allowance
    roughness: Floats
    fixed_friction: Floats
    k_forward: Floats
    k_reverse: Floats
    viscous: Floats
    diameters: Floats


@dataclass
class Layout:
    model: Model
    medium: Medium
    nodes: list[str]
    links: list[str]
    node_index: dict[str, int]
    link_index: dict[str, int]
    spans: dict[str, slice]  # of each table, among the nodes or the links
    node_records: list[Values]
    link_records: list[Values]  # as they are in force, after any controls
    start: Indices
    end: Indices
    elevation: Floats
    bores: Bores

    def copy(self) -> "Layout":
        """A copy whose records and numbers may be changed."""
        return replace(
            self,
            node_records=list(self.node_records),
            link_records=list(self.link_records),
            elevation=self.elevation.copy(),
            bores=Bores(*(column.copy() for column in self.bores)),
        )

    def rows(self, table: str) -> range:
        return range(self.spans[table].start, self.spans[table].stop)

    def node_table(self, i: Row) -> str:
        return next(table for table in NODE_TABLES if i < self.spans[table].stop)

    def link_table(self, k: Row) -> str:
        return next(table for table in LINK_TABLES if k < self.spans[table].stop)

    def node_label(self, i: Row) -> str:
        return self.model.located(self.node_table(i), self.nodes[i])

    def link_label(self, k: Row) -> str:
        return self.model.located(self.link_table(k), self.links[k])


def layout_of(model: Model) -> Layout:
    """Everything but the bores, which are filled in with each link's law."""
    spans: dict[str, slice] = {}
    for family in (NODE_TABLES, LINK_TABLES):
        edges = accumulate((len(model.tables[table]) for table in family), initial=0)
        spans |= {table: slice(*edge) for table, edge in zip(family, pairwise(edges), strict=True)}
    nodes, links = model.names(NODE_TABLES), model.names(LINK_TABLES)
    node_records = [record for table in NODE_TABLES for record in model.tables[table].values()]
    link_records = [record for table in LINK_TABLES for record in model.tables[table].values()]
    node_index = dict(zip(nodes, range(len(nodes)), strict=True))
    start, end = (
        np.fromiter(map(node_index.__getitem__, map(itemgetter(key), link_records)), np.int64, len(links))
        for key in ("from", "to")
    )
    return Layout(
        model, model.medium, nodes, links, node_index, dict(zip(links, range(len(links)), strict=True)), spans,
        node_records, link_records, start, end, np.array([node.get("elevation", 0.0) for node in node_records]),
        Bores(*np.full((len(Bores._fields), len(links)), np.nan)),
    )  # fmt: skip
