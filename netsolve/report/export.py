"""Results for other programs: JSON and CSV."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from netsolve.results.result import Result

TABLES = ("nodes", "links", "pipes", "pumps", "valves", "compressors")


def plain_rows(frame: pd.DataFrame, orient: str) -> Any:
    """Python's own types, with None for what JSON cannot hold."""
    finite = frame.replace([np.inf, -np.inf], np.nan)
    return finite.astype(object).where(finite.notna(), None).to_dict(orient)


def as_json(data: Mapping[str, Any]) -> str:
    return json.dumps(data, indent=1, allow_nan=False)


def result_json(result: Result) -> str:
    frames = {name: getattr(result, name) for name in TABLES}
    return as_json({
        **{name: plain_rows(frame, "index") for name, frame in frames.items()},
        "warnings": plain_rows(result.warnings, "records"),
        "units": {column: unit for frame in frames.values() for column, unit in frame.attrs["units"].items()},
        "method": result.method,
        "iterations": result.iterations,
        "residuals": result.residuals,
    })  # fmt: skip


def with_units_in_headers(frame: pd.DataFrame) -> pd.DataFrame:
    units = frame.attrs.get("units", {})
    return frame.rename(columns={column: f"{column} [{unit}]" for column, unit in units.items() if unit})


def frame_csv(frame: pd.DataFrame) -> str:
    table = with_units_in_headers(frame)
    table = table.reset_index() if table.index.name else table
    return str(table.to_csv(index=False, lineterminator="\n"))


def result_csv(result: Result) -> str:
    """Nodes, links and warnings as one table, whose first column says which each row is."""
    parts = {name: with_units_in_headers(getattr(result, name)).reset_index() for name in ("nodes", "links")}
    parts["warnings"] = result.warnings.rename(columns={"element": "name"})
    return frame_csv(pd.concat(parts, names=["table", None]).droplevel(1))
