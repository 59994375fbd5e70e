"""Letting threads share an object whose compiled code runs without the GIL."""

import threading
from collections.abc import Callable
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar


class TakesTurns:
    """Its methods that are marked `in_turn` run in one thread at a time."""

    def __init__(self) -> None:
        self._turn = threading.RLock()

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_turn"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _turn=threading.RLock())


Shared = TypeVar("Shared", bound=TakesTurns)
Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")


def in_turn(
    method: Callable[Concatenate[Shared, Arguments], Returned],
) -> Callable[Concatenate[Shared, Arguments], Returned]:
    @wraps(method)
    def waiting(self: Shared, /, *arguments: Arguments.args, **keywords: Arguments.kwargs) -> Returned:
        with self._turn:
            return method(self, *arguments, **keywords)

    return waiting
