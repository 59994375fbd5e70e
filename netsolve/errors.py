"""The exceptions that netsolve raises, and helpers for wording them."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches
from heapq import nlargest
from itertools import count, islice, pairwise
from typing import Any

MOST_PROBLEMS_SHOWN = 50
MOST_SEARCHES = 2 * MOST_PROBLEMS_SHOWN  # some are for mistakes that go unreported, as they follow from others
MOST_NAMES_SEARCHED, SHORTLIST = 5000, 50
LETTERS_FOR_A_SLIP, SHORTEST_WITH_A_WRONG_LETTER, SHORTEST_ABBREVIATION = 4, 4, 3
_searches: ContextVar[Iterator[int] | None] = ContextVar("searches", default=None)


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
    """The network has no valid answer, or none was found. `message` says why, and `elements` names those at fault.

    In a run over time, `time` is when, in seconds, and `run` has the results up to then.
    """

    time: float | None = None
    run: Any = None

    def __init__(self, message: str, elements: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.elements = list(elements)


def suggestion(word: object, choices: Iterable[str], otherwise: str = "") -> str:
    """A remedy for an unknown word: a choice that is near it, else `otherwise`, else the choices themselves."""
    folded = {choice.casefold(): choice for choice in choices}
    typed = str(word).casefold()[:200]
    nearest = [choice for choice in get_close_matches(typed, folded, n=8, cutoff=0.5) if _is_near(typed, choice)]
    if nearest:
        return f"Did you mean '{folded[nearest[0]]}'?"
    if otherwise and not 0 < len(folded) <= 6:
        return otherwise
    return f"Choose from {listing(folded.values(), 24)}." if folded else "There are none."


def _is_near(typed: str, choice: str) -> bool:
    """Whether a slip of the fingers, an abbreviation, or a word more or less would account for the difference."""
    words = [re.findall(r"[^\W_]+", text) for text in (typed, choice)]
    short, long = sorted(map("".join, words), key=len)
    if short == long or (len(long) == SHORTEST_ABBREVIATION and sorted(short) == sorted(long) and short[0] == long[0]):
        return True
    if len(short) < SHORTEST_ABBREVIATION:
        return False
    fewer, more = sorted(map(set, words), key=len)
    if fewer <= more or (short.isalpha() and choice.startswith(typed)):
        return True
    slips = max(1, (len(long) - 1) // LETTERS_FOR_A_SLIP)
    return len(long) >= SHORTEST_WITH_A_WRONG_LETTER and slips_between(short, long) <= slips


def slips_between(one: str, other: str) -> int:
    """The fewest letters to add, drop, replace or swap with the next."""
    rows = [list(range(len(other) + 1))]
    for i, letter in enumerate(one, 1):
        row = [i]
        for j, theirs in enumerate(other, 1):
            row.append(min(rows[-1][j] + 1, row[-1] + 1, rows[-1][j - 1] + (letter != theirs)))
            if i > 1 and j > 1 and (one[i - 2], letter) == (theirs, other[j - 2]):
                row[-1] = min(row[-1], rows[-2][j - 2] + 1)
        rows.append(row)
    return rows[-1][-1]


@contextmanager
def few_searches() -> Iterator[None]:
    """While mistakes are gathered, only the first ones are worth a search of the network's names."""
    token = _searches.set(count())
    try:
        yield
    finally:
        _searches.reset(token)


def name_suggestion(word: object, names: Iterable[str], otherwise: str) -> str:
    """As `suggestion`, among names that may be very many. Pass them lazily: they may not be looked at."""
    searches = _searches.get()
    if searches is not None and next(searches) >= MOST_SEARCHES:
        return otherwise
    candidates = list(islice(names, MOST_NAMES_SEARCHED))
    if len(candidates) > SHORTLIST:  # difflib is slow, so it sees only those with most pairs of letters in common
        pairs = _letter_pairs(str(word))
        candidates = nlargest(SHORTLIST, candidates, key=lambda name: _overlap(pairs, _letter_pairs(name)))
    return suggestion(word, candidates, otherwise)


def _letter_pairs(text: str) -> set[tuple[str, str]]:
    return set(pairwise(f" {text.casefold()} "))


def _overlap(some: set[tuple[str, str]], others: set[tuple[str, str]]) -> float:
    return len(some & others) / (len(some) + len(others))


def listing(names: Iterable[str], most: int = 6, by: str = ", ") -> str:
    """Names joined `by` commas, cut short after `most`."""
    every = list(names)
    shown = by.join(every[:most])
    return shown if len(every) <= most else f"{shown} and {len(every) - most} more"
