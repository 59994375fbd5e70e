"""Changing the commonest numbers of a prepared system by the array, which is much quicker than by the record."""

from collections import defaultdict
from collections.abc import Collection, Sequence

import numpy as np

from netsolve.compiled import Floats
from netsolve.model.model import Model
from netsolve.physics.conduits import FORMULAS
from netsolve.solver.lines import PLAIN_PIPE, derive
from netsolve.solver.system import STRUCTURAL, System

Place = tuple[str, str, str]  # table, name and key
BORES = {"diameter": ("diameter",), "length": ("length",), "roughness": ("roughness",), "k": ("k_forward", "k_reverse")}
HARMLESS = PLAIN_PIPE - {"leakage"} | {"status", "check_valve"}


def with_shortcut(model: Model, places: Collection[Place]) -> set[Place]:
    """Those of the places on which nothing depends but one demand, or one pipe's own coefficients."""
    junctions, boundaries = model.tables["junctions"], model.tables["boundaries"]
    if model.is_gas or any(key in STRUCTURAL for _, _, key in places):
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
        self.rows = np.unique([row for _, row, _ in self.pipes])
        self.formula = FORMULAS[layout.model.setting("options", "headloss")]

    def write(self, system: System, values: Floats) -> None:
        system.own_layout()
        layout = system.layout
        for key, (at, rows) in self.by_key.items():
            if key == "demand":
                system.loads.base[rows] = values[at]
                system.loads_changed()
            for column in BORES.get(key, ()):
                getattr(layout.bores, column)[rows] = values[at]
            if key == "diameter":
                layout.bores.area[rows] = np.pi / 4 * values[at] ** 2
        if self.pipes:
            records, numbers = layout.link_records, values.tolist()
            for n, row, key in self.pipes:
                records[row] = {**records[row], key: numbers[n]}
            derive(layout, layout.bores, system.branches, self.rows, self.formula)
