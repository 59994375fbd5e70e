"""Changing the commonest numbers of a prepared system by the array, which is much quicker than by the record."""

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from typing import Any

import numpy as np

from netsolve.compiled import Floats, Indices
from netsolve.model.model import Model
from netsolve.physics.conduits import FORMULAS
from netsolve.solver.branches import Branches
from netsolve.solver.layout import Bores
from netsolve.solver.lines import PLAIN_PIPE, derive
from netsolve.solver.system.system import STRUCTURAL, System

Place = tuple[str, str, str]  # table, name and key
BORES = {"diameter": ("diameter",), "length": ("length",), "roughness": ("roughness",), "k": ("k_forward", "k_reverse")}
HARMLESS = PLAIN_PIPE - {"leakage"} | {"status", "check_valve"}


def with_shortcut(model: Model, places: Collection[Place]) -> set[Place]:
    """Those of the places on which nothing depends but one demand, or one pipe's own coefficients."""
    junctions, boundaries = model.tables["junctions"], model.tables["boundaries"]
    if model.is_gas or any(key in (*STRUCTURAL, "conventions") for _, _, key in places):
        return set()
    rules = [*model.controls.values(), *model.rules.values()]
    entangled = {place[:2] for rule in rules for place in (*rule.then, *rule.otherwise)}

    def is_plain(table: str, name: str, key: str) -> bool:
        record = model.tables[table][name]
        if table != "pipes" or key not in BORES or not HARMLESS.issuperset(record):
            return (table, key) == ("junctions", "demand")
        return not any(end in boundaries or "tee" in junctions.get(end, ()) for end in (record["from"], record["to"]))

    entangled |= {place[:2] for place in places if not is_plain(*place)}
    return {place for place in places if place[:2] not in entangled}


class Shortcut:
    """Writes checked SI values to such places, in any system of this network. Its model keeps the old ones."""

    def __init__(self, system: System, places: Sequence[Place]) -> None:
        layout, found = system.layout, defaultdict(list)
        self.pipes = []
        for n, (table, name, key) in enumerate(places):
            row = (layout.link_index if table == "pipes" else layout.node_index)[name]
            found[key].append((n, row))
            if table == "pipes":
                self.pipes.append((n, row, key))
        self.by_key = {key: tuple(map(np.array, zip(*pairs, strict=True))) for key, pairs in found.items()}
        self.rows = np.unique(np.array([row for _, row, _ in self.pipes], dtype=np.int64))
        self.formula = FORMULAS[layout.model.setting("options", "headloss")]

    def _fill(self, bores: Bores, values: Floats, position: Callable[[Indices], Any]) -> None:
        for key, (at, rows) in self.by_key.items():
            for column in BORES.get(key, ()):
                getattr(bores, column)[..., position(rows)] = values[..., at]
            if key == "diameter":
                bores.area[..., position(rows)] = np.pi / 4 * values[..., at] ** 2

    def write(self, system: System, values: Floats) -> None:
        system.own_layout()
        layout = system.layout
        if "demand" in self.by_key:
            at, nodes = self.by_key["demand"]
            system.loads.base[nodes] = values[at]
            system.loads_changed()
        if self.pipes:
            records, numbers = layout.link_records, values.tolist()
            for n, row, key in self.pipes:
                records[row] = {**records[row], key: numbers[n]}
            self._fill(layout.bores, values, lambda rows: rows)
            derive(layout, layout.bores, system.branches, self.rows, self.formula)

    def coefficients(self, system: System, cases: Floats) -> Floats:
        """By column of `Conduits` and then typical flow, by case, and by pipe in `rows`."""
        bores = Bores(*(np.tile(column[self.rows], (len(cases), 1)) for column in system.layout.bores))
        self._fill(bores, cases, self.rows.searchsorted)
        branches = Branches(bores.area.size)
        derive(system.layout, Bores(*map(np.ravel, bores)), branches, slice(None), self.formula)
        columns = np.array([*branches.conduits, branches.typical_flow])
        return columns.reshape(len(columns), *bores.area.shape)

    def demands(self, system: System, cases: Floats) -> tuple[Indices, Floats]:
        """The junctions whose demand changes, and by case what each then asks for in all."""
        at, nodes = self.by_key.get("demand", (self.rows[:0], self.rows[:0]))
        loads, factors = system.loads, system.pattern_factors
        kept, loads.base[nodes] = loads.base[nodes], 0.0
        further, loads.base[nodes] = loads.demands(factors)[nodes], kept
        return nodes, np.ascontiguousarray(further + cases[:, at] * factors[loads.pattern[nodes]] * loads.multiplier)
