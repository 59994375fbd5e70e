"""Writing a network as TOML.

The libraries that write TOML give every point of a curve its own line, or are too slow for a large network.
"""

import json
import re
from collections.abc import Iterator
from typing import Any

from netsolve.model.document import document_of, notation_for_writing
from netsolve.model.model import PROGRAMS, Model
from netsolve.model.schema import ELEMENTS

TABLE_EACH_UP_TO = 60  # more elements than this take a line each
LONGEST_LINE = 200


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else inline(name)


def inline(value: Any) -> str:
    if isinstance(value, dict):
        return (
            "{ " + ", ".join(f"{_key(key)} = {inline(item)}" for key, item in value.items()) + " }" if value else "{}"
        )
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(inline, value))}]"
    if isinstance(value, str | bool):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    return str(int(value)) if value % 1 == 0 and abs(value) < 1e15 else repr(float(value))


def _table(header: str, content: dict[str, Any]) -> Iterator[str]:
    yield f"\n[{header}]"
    for key, value in content.items():
        text = inline(value)
        if isinstance(value, list) and len(text) > LONGEST_LINE:
            each = 1 if isinstance(value[0], str) else 12
            text = (
                "[\n" + "".join(f"    {inline(value[n : n + each])[1:-1]},\n" for n in range(0, len(value), each)) + "]"
            )
        yield f"{_key(key)} = {text}"


def toml_text(model: Model) -> str:
    lines = []
    for part, content in document_of(model, notation_for_writing(model)).items():
        if not isinstance(content, dict):
            lines.append(f"{part} = {inline(content)}")
        elif part == "epanet":
            lines += _table(part, {key: value for key, value in content.items() if key != "kept"})
            lines += _table("epanet.kept", content["kept"]) if "kept" in content else []
        elif part in (*ELEMENTS, *PROGRAMS) and (len(content) <= TABLE_EACH_UP_TO or part == "patterns"):
            lines += [line for name, record in content.items() for line in _table(f"{part}.{_key(name)}", record)]
        else:
            lines += _table(part, content)
    return "\n".join(lines) + "\n"
