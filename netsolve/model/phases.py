"""What belongs only to a liquid network, and what only to a gas network."""

from collections.abc import Iterator

from netsolve.schema.fields import Values
from netsolve.schema.numerals import Mistake

LIQUID_TABLES = {"pumps": "Use a compressor.", "tanks": "Use a reservoir at a fixed pressure."}
LIQUID_KEYS = {
    "junctions": ("emitter", "pressure_driven"), "reservoirs": ("pattern",), "pipes": ("leakage",), "valves": ("fl",),
    "equipment": ("curve",), "options": ("pressure_driven",),
}  # fmt: skip
GAS_KEYS = {"valves": ("xt",), "equipment": ("rated_pressure",)}


def phase_mistakes(gas: bool, table: str, record: Values) -> Iterator[Mistake]:
    for key in (LIQUID_KEYS if gas else GAS_KEYS).get(table, ()):
        if key in record:
            yield Mistake(
                f"{key} is only for a {'liquid' if gas else 'gas'}, and this network's fluid is not one. Take it out.",
                key,
            )
    if not gas:
        if table == "compressors":
            yield Mistake('A compressor is only for a gas. Use a pump, or give the fluid phase = "gas".')
    elif table in LIQUID_TABLES:
        yield Mistake(f"It is only for a liquid, and this network carries a gas. {LIQUID_TABLES[table]}")
    elif table == "valves" and record.get("type") in ("pbv", "gpv"):
        yield Mistake(
            f"A {record['type']} is only for a liquid. For a gas use a throttle, check, prv, psv or fcv.", "type"
        )
    elif table == "equipment" and "rated_pressure" not in record and "curve" not in record:
        yield Mistake("A rated drop alone is only for a liquid. For a gas add rated_pressure, at the inlet.")
    elif table == "options" and record.get("headloss", "darcy-weisbach") != "darcy-weisbach":
        yield Mistake(f"{record['headloss']} is only for a liquid. For a gas use darcy-weisbach.", "headloss")
