"""A progress bar on standard error, for work that turns out to be long."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

PATIENCE = 1.0  # seconds before the bar appears


@contextmanager
def progress_bar(title: str, total: float, wanted: bool | None = None) -> Iterator[Callable[[float], None]]:
    """Yields a function that takes the amount done. Unless `wanted` says otherwise, only a terminal gets a bar."""
    if not (bool(sys.stderr and sys.stderr.isatty()) if wanted is None else wanted):
        yield lambda done: None
        return
    due, bar = time.monotonic() + PATIENCE, None
    with ExitStack() as stack:

        def update(done: float) -> None:
            nonlocal due, bar
            if time.monotonic() >= due:
                due, bar = time.monotonic() + 0.1, bar or _started(stack, title, total)
                bar.update(bar.task_ids[0], completed=done)

        yield update


def _started(stack: ExitStack, title: str, total: float) -> Any:
    from rich.console import Console
    from rich.progress import Progress

    bar = stack.enter_context(Progress(console=Console(stderr=True), transient=True, redirect_stdout=False))
    bar.add_task(title, total=total)
    return bar
