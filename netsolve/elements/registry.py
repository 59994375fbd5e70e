"""Every kind of element. The order here is only the order in which tables are shown and written."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from netsolve.elements.boundary import Boundary
from netsolve.elements.compressor import Compressor
from netsolve.elements.equipment import Equipment
from netsolve.elements.fitting import Fitting
from netsolve.elements.junction import Junction
from netsolve.elements.kind import Element, Link, Node, missing_parts
from netsolve.elements.pipe import Pipe
from netsolve.elements.pump import Pump
from netsolve.elements.reservoir import Reservoir
from netsolve.elements.tank import Tank
from netsolve.elements.valves import Valve

BUILT_IN = (Junction, Reservoir, Tank, Boundary, Pipe, Fitting, Valve, Equipment, Compressor, Pump)

# By the names of their tables. These are changed in place, so they may be imported by name.
NODES: dict[str, type[Node]] = {}
LINKS: dict[str, type[Link]] = {}
KINDS: dict[str, type[Element]] = {}
_followers: list[Callable[[], None]] = []


def _fill(*kinds: type[Element]) -> None:
    for kind in kinds:
        if missing := missing_parts(kind):
            raise TypeError(f"The kind {kind.__name__} lacks: {', '.join(missing)}.")
    for table in (NODES, LINKS, KINDS):
        table.clear()
    # The solver counts the nodes of unknown head first.
    nodes = sorted((kind for kind in kinds if issubclass(kind, Node)), key=lambda kind: kind.fixes_head)
    NODES.update((kind.plural, kind) for kind in nodes)
    LINKS.update((kind.plural, kind) for kind in kinds if issubclass(kind, Link))
    KINDS.update(NODES | LINKS)
    for follower in _followers:
        follower()


def follows(update: Callable[[], None]) -> Callable[[], None]:
    """Call a function that fills a table from the kinds: now, and whenever they change."""
    _followers.append(update)
    update()
    return update


@contextmanager
def registered(*kinds: type[Element]) -> Iterator[None]:
    """Know further kinds for a while."""
    before = tuple(KINDS.values())
    _fill(*before, *kinds)
    try:
        yield
    finally:
        _fill(*before)


_fill(*BUILT_IN)
