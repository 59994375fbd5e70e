"""Counting a file's elements without parsing it, so that one with too many is refused in seconds.

Each count leaves out what it is unsure of, which the builder counts again once the file is parsed.
"""

import re
from collections.abc import Callable
from typing import AnyStr

from netsolve.model import builder
from netsolve.model.model import Model


def refuse_too_many(model: Model, at_most: int, count: Callable[[], int]) -> None:
    """`at_most` is a bound that costs next to nothing, and spares an ordinary file the count."""
    if at_most > builder.MOST_ELEMENTS:
        builder.require_manageable(model, count())


def matches(pattern: AnyStr, text: AnyStr) -> int:
    # With an empty group, findall makes no object for a match.
    return len(re.findall(pattern + ("()" if isinstance(pattern, str) else b"()"), text))
