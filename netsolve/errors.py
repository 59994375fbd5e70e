"""The exceptions that netsolve raises, and helpers for wording them."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any

MOST_PROBLEMS_SHOWN = 50


class NetsolveError(Exception):
    """Base of every error that netsolve raises on purpose."""


class InputError(NetsolveError):
    """The input is wrong. `problems` holds one message for each mistake."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = list(problems)

    def __str__(self) -> str:
        if len(self.problems) == 1:
            return self.problems[0]
        lines = [f"{len(self.problems)} mistakes:", *(f"- {text}" for text in self.problems[:MOST_PROBLEMS_SHOWN])]
        if len(self.problems) > MOST_PROBLEMS_SHOWN:
            lines.append(f"- and {len(self.problems) - MOST_PROBLEMS_SHOWN} more")
        return "\n".join(lines)


class SolveError(NetsolveError):
    """The network has no valid answer, or none was found. `elements` names those at fault.

    In a run over time, `time` is when, in seconds, and `run` has the results up to then.
    """

    time: float | None = None
    run: Any = None

    def __init__(self, message: str, elements: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.elements = list(elements)


def suggestion(word: object, choices: Iterable[str], otherwise: str = "") -> str:
    """A remedy for an unknown word: the nearest choice, else `otherwise`, else the choices themselves."""
    folded = {choice.casefold(): choice for choice in choices}
    nearest = get_close_matches(str(word).casefold()[:200], folded, n=1)
    if nearest:
        return f"Did you mean '{folded[nearest[0]]}'?"
    if otherwise and not 0 < len(folded) <= 6:
        return otherwise
    return f"Choose from {listing(folded.values(), 24)}." if folded else "There are none."


def listing(names: Iterable[str], most: int = 6) -> str:
    """Names joined by commas, cut short after `most`."""
    every = list(names)
    shown = ", ".join(every[:most])
    return shown if len(every) <= most else f"{shown} and {len(every) - most} more"
