"""A network as DataFrames, and from a networkx graph."""

from collections.abc import Collection, Mapping
from typing import Any

import pandas as pd

from netsolve.elements.registry import KINDS, LINKS, NODES
from netsolve.errors import InputError, few_searches, suggestion
from netsolve.io.tabular.columns import READ_SHEETS, sheet_named
from netsolve.io.tabular.grids import Grid, columns_of
from netsolve.io.tabular.reading import empty_model, key_finder, model_from
from netsolve.io.tabular.writing import tables_of
from netsolve.model.builder import build, require_manageable
from netsolve.model.derived import as_given, without_derived
from netsolve.model.model import Model
from netsolve.model.schema import TABLES


def frames_of(model: Model) -> dict[str, pd.DataFrame]:
    frames = {}
    for table in tables_of(model, si=True):
        frame = pd.DataFrame(table.rows, columns=list(table.units))
        frames[table.name] = frame = frame.set_index("name") if table.name in KINDS else frame
        frame.attrs["units"] = {key: unit for key, unit in table.units.items() if unit}
    return frames


def _plain(cell: Any) -> Any:
    if pd.api.types.is_scalar(cell) and pd.isna(cell):
        return None
    return cell.item() if pd.api.types.is_scalar(cell) and hasattr(cell, "item") else cell


@few_searches()
def model_from_frames(frames: Mapping[str, Any]) -> Model:
    model, grids = empty_model("frames"), []
    elements = (frame for title, frame in frames.items() if sheet_named(title) in KINDS)
    require_manageable(model, sum(len(frame) for frame in elements if isinstance(frame, pd.DataFrame)))
    for title, frame in frames.items():
        if (table := sheet_named(title)) is None:
            raise InputError(f"'{title}' is not a table of a network. {suggestion(title, READ_SHEETS)}")
        if isinstance(frame, Mapping) and "key" in READ_SHEETS[table]:
            frame = pd.DataFrame({"key": list(frame), "value": pd.Series(list(frame.values()), dtype=object)})
        if not isinstance(frame, pd.DataFrame):
            raise InputError(f"'{title}' must be a DataFrame, not {type(frame).__name__}.")
        units, first = frame.attrs.get("units", {}), next(iter(READ_SHEETS[table]))
        header = [f"{name} [{units[name]}]" if name in units else str(name) for name in frame.columns]
        indexed = first not in [column.key for column in columns_of(header, key_finder(table))]
        rows = [[_plain(cell) for cell in row] for row in frame.itertuples(index=indexed, name=None)]
        grids.append((table, Grid(f"frames, {title}", [[first] * indexed + header, *rows], ".")))
    return model_from(model, grids, [], si=True)


@few_searches()
def model_from_graph(graph: Any, settings: Mapping[str, Any]) -> Model:
    model, problems = empty_model("graph"), list[str]()
    require_manageable(model, graph.number_of_nodes() + graph.number_of_edges())
    document = {table: as_given(graph.graph[table]) for table in ("title", *TABLES) if table in graph.graph}
    document |= {table: given for table, given in settings.items() if given is not None}
    passed_over: dict[str, str] = {}

    def add(family: Collection[str], name: str, attributes: dict[str, Any]) -> None:
        tables = {KINDS[table].noun: table for table in family}
        if (table := tables.get(kind := attributes.pop("kind", next(iter(tables))))) is None:
            problems.append(f"graph: '{name}' has the kind '{kind}'. {suggestion(kind, tables)}")
        elif name in document.setdefault(table, {}):
            problems.append(f"graph: There are two {table} named '{name}'. Rename one of them.")
        else:
            known = TABLES[table].fields
            # A label of the user's own is passed over; a key with a slip in it is left for the schema to name.
            labels = {
                key for key in attributes if key not in known and not suggestion(key, known).startswith("Did you")
            }
            passed_over.update(dict.fromkeys(labels, name))
            keys = {key: value for key, value in attributes.items() if key not in labels}
            document[table][name] = as_given(without_derived(table, keys))

    for node, attributes in graph.nodes(data=True):
        position = dict(zip("xy", attributes["pos"], strict=False)) if "pos" in attributes else {}
        add(NODES, str(node), position | {key: value for key, value in attributes.items() if key != "pos"})
    edges = (
        graph.edges(keys=True, data=True)
        if graph.is_multigraph()
        else ((a, b, 0, data) for a, b, data in graph.edges(data=True))
    )
    for start, end, key, attributes in edges:
        given = dict(attributes) | {"from": str(start), "to": str(end)}
        add(
            LINKS,
            str(given.pop("name", key if isinstance(key, str) else f"{start}-{end}" + f"-{key}" * (key != 0))),
            given,
        )
    model.notices += [
        (name, f"The attribute '{key}' is not a key of a network, and has no effect.")
        for key, name in passed_over.items()
    ]
    return build(model, document, problems, si=True)
