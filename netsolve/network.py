"""The network that users build, read and change."""

import os
from collections.abc import Mapping
from dataclasses import replace
from html import escape
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from netsolve.elements.registry import KINDS
from netsolve.errors import InputError
from netsolve.io.files import read_model
from netsolve.io.tabular.frames import frames_of, model_from_frames, model_from_graph
from netsolve.io.tabular.writing import tables_of
from netsolve.model import paths, removal
from netsolve.model.builder import Builder
from netsolve.model.changes import changed_records
from netsolve.model.derived import without_derived
from netsolve.model.model import Key, Model
from netsolve.schema.fields import Values
from netsolve.schema.records import Record

if TYPE_CHECKING:
    import networkx as nx


class Network:
    """Nodes, links and the fluid in them.

    Every `add_*` takes the keys of its table in a network file. A plain number is SI; text with a unit and Pint
    quantities serve as well. A call that raises InputError changes nothing.
    """

    def __init__(
        self,
        fluid: Mapping[str, Any] | None = None,
        options: Mapping[str, Any] | None = None,
        *,
        title: str = "",
        time: Mapping[str, Any] | None = None,
        energy: Mapping[str, Any] | None = None,
    ) -> None:
        builder = Builder(Model(title))
        for table, given in {"fluid": fluid, "options": options, "time": time, "energy": energy}.items():
            if given:
                builder.add(table, "", given)
        self._model = builder.finish(whole=False)
        self._graph: nx.MultiDiGraph | None = None

    @property
    def title(self) -> str:
        return self._model.title

    @property
    def scenarios(self) -> list[str]:
        """The names of its scenarios."""
        return list(self._model.scenarios)

    @property
    def graph(self) -> "nx.MultiDiGraph":
        """The network as a graph whose edge keys are the links' names. It follows every change, and takes none."""
        if self._graph is None:  # made on first use, since it takes longer than reading and solving together
            from netsolve.model.graph import graph_of

            self._graph = graph_of(self._model)
        return self._graph

    def get(self, path: str) -> Any:
        """The SI value at a path such as "pipes.L1.diameter"; None if it has none."""
        return paths.value_at(self._model, path)

    def set(self, path: str, value: Any) -> None:
        """Give `value` to a `path` such as "pipes.L1.diameter": an `update` of one value."""
        self.update({path: value})

    def update(self, changes: Mapping[str, Any]) -> None:
        """Change several values together, or none of them if any is refused.

        `changes` maps paths such as "pipes.L1.diameter" to values. A value displaces its alternatives (a `diameter` a
        `size`), and None takes a key out. What would break another element, a scenario, a control or a rule is refused.
        """
        records = changed_records(self._model, paths.located(self._model, changes))
        before = {(table, name): self._model.tables[table][name] for table, name in records}
        self._model.take_in(records)
        self._show(before)

    def remove(self, path: str) -> None:
        """Take out what `path` names, such as "pipes.L1" or "scenarios.cold". What is still referred to is refused."""
        table, name = removal.removable(self._model, path)
        before = self._model.tables.get(table, {}).get(name)
        removal.take_out(self._model, table, name)
        self._show({(table, name): before})

    def copy(self) -> "Network":
        return network_of(self._model.copy())

    @staticmethod
    def from_frames(frames: Mapping[str, Any] | None = None, **tables: Any) -> "Network":
        """From a DataFrame for each table, laid out like the sheets of a workbook: `from_frames(pipes=..., tanks=...)`.

        Names are the index or a column `name`. Numbers are SI unless a header or `attrs["units"]` gives their unit.
        `fluid`, `options`, `time` and `energy` may be dictionaries.
        """
        return network_of(model_from_frames({**(frames or {}), **tables}))

    def to_frames(self) -> dict[str, pd.DataFrame]:
        """The tables that `from_frames` takes, in SI."""
        return frames_of(self._model)

    @staticmethod
    def from_graph(
        graph: "nx.Graph", fluid: Mapping[str, Any] | None = None, options: Mapping[str, Any] | None = None
    ) -> "Network":
        """From any networkx graph whose attributes are the keys of a network file.

        `kind` is "junction" or "pipe" unless it is given. A link's name is its `name`, its key, or its two ends.
        """
        return network_of(model_from_graph(graph, {"fluid": fluid, "options": options}))

    def add_junction(self, name: str, **keys: Any) -> None:
        self._add("junctions", name, keys)

    def add_reservoir(self, name: str, **keys: Any) -> None:
        self._add("reservoirs", name, keys)

    def add_tank(self, name: str, **keys: Any) -> None:
        self._add("tanks", name, keys)

    def add_boundary(self, name: str, **keys: Any) -> None:
        self._add("boundaries", name, keys)

    def add_pipe(self, name: str, start: str, end: str, **keys: Any) -> None:
        self._add("pipes", name, {"from": start, "to": end, **keys})

    def add_pump(self, name: str, start: str, end: str, **keys: Any) -> None:
        self._add("pumps", name, {"from": start, "to": end, **keys})

    def add_valve(self, name: str, start: str, end: str, **keys: Any) -> None:
        self._add("valves", name, {"from": start, "to": end, **keys})

    def add_fitting(self, name: str, start: str, end: str, **keys: Any) -> None:
        self._add("fittings", name, {"from": start, "to": end, **keys})

    def add_equipment(self, name: str, start: str, end: str, **keys: Any) -> None:
        self._add("equipment", name, {"from": start, "to": end, **keys})

    def add_compressor(self, name: str, start: str, end: str, **keys: Any) -> None:
        self._add("compressors", name, {"from": start, "to": end, **keys})

    def add_pattern(self, name: str, factors: Any) -> None:
        self._add("patterns", name, {"factors": factors})

    def add_scenario(self, name: str, changes: Mapping[str, Any]) -> None:
        """`changes` maps paths to values."""
        self._add_program("scenarios", name, changes)

    def add_control(self, name: str, when: str, then: Mapping[str, Any]) -> None:
        """A switch on one level, pressure or time: `when="tanks.T.level > 3 m", then={"pumps.P.status": "closed"}`."""
        self._add_program("controls", name, {"when": when, "then": then})

    def add_rule(
        self,
        name: str,
        when: str,
        then: Mapping[str, Any],
        otherwise: Mapping[str, Any] | None = None,
        priority: float = 0,
    ) -> None:
        """As a control, with `and` and `or`. Where rules disagree about a link, the highest priority wins."""
        self._add_program("rules", name, {"when": when, "then": then, "else": otherwise, "priority": priority})

    def _add(self, table: str, name: str, keys: Values) -> None:
        name, builder = str(name), Builder(self._model)
        builder.add(table, name, without_derived(table, keys))
        added = bool(builder.unchecked)
        try:
            builder.finish(whole=False)
        except Exception:
            if added:
                del self._model.tables[table][name]
            raise
        self._show({(table, name): None})

    def _add_program(self, table: str, name: str, raw: Mapping[str, Any]) -> None:
        builder = Builder(self._model)
        builder.add_program(table, str(name), raw)
        builder.finish(whole=False)

    def _show(self, before: Mapping[Key, Record | None]) -> None:
        if self._graph is not None:
            from netsolve.model.graph import follow

            follow(self._graph, self._model, before)

    def __getstate__(self) -> dict[str, Any]:
        return {"_model": self._model, "_graph": None}

    def __repr__(self) -> str:
        return f"<Network{f' {self.title!r}' if self.title else ''}: {contents(self._model)}>"

    def _repr_html_(self) -> str:
        heading = f"<p><b>{escape(self.title or 'Network')}</b>: {contents(self._model)}</p>"
        first = replace(
            self._model,
            tables={table: dict(islice(rows.items(), 20)) for table, rows in self._model.tables.items()},
            scenarios={},
            controls={},
            rules={},
        )
        parts = [
            f"<details><summary>{table.name}</summary>"
            + pd.DataFrame(list(table.cells()), columns=table.header, dtype=object).fillna("").to_html(index=False)
            + "</details>"
            for table in tables_of(first)
            if table.name in (*KINDS, "settings")
        ]
        return heading + "".join(parts)


def read(path: str | os.PathLike[str], *, encoding: str | None = None) -> Network:
    """Read a .toml, .inp or .xlsx file, or a folder of .csv tables.

    `encoding` is for text that is neither Unicode nor Windows-1252.
    """
    return network_of(read_model(Path(path), encoding))


def contents(model: Model) -> str:
    """Such as "2 junctions, 1 tank, 3 pipes"."""
    counts = {table: len(model.tables[table]) for table in KINDS}
    return ", ".join(f"{n} {KINDS[table].noun if n == 1 else table}" for table, n in counts.items() if n) or "empty"


def network_of(model: Model) -> Network:
    network = Network.__new__(Network)
    network._model, network._graph = model, None
    return network


def model_of(network: Network) -> Model:
    """The data behind a network, for the rest of the package."""
    if not isinstance(network, Network):
        raise InputError(f"A Network is needed here, not {type(network).__name__}. netsolve.read(path) gives one.")
    return network._model
