"""Reading a network from any kind of file."""

import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from netsolve.errors import InputError
from netsolve.io.inp.reader import read_inp
from netsolve.io.text import read_bytes
from netsolve.io.toml_reader import read_toml
from netsolve.model.network import Network, network_of

READERS = {".toml": read_toml, ".inp": read_inp}


@contextmanager
def without_collection() -> Iterator[None]:
    """Python's collector would walk a large network's records again and again while they are being made."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def read(path: str | os.PathLike[str], *, encoding: str | None = None) -> Network:
    """Read a network from a .toml or .inp file. `encoding` is for text that is neither Unicode nor Windows-1252."""
    path = Path(path)
    reader = READERS.get(path.suffix.lower())
    if reader is None:
        read_bytes(path)  # a missing file is the likelier mistake
        raise InputError(f"{path}: netsolve does not read this kind of file. It reads {', '.join(READERS)}.")
    with without_collection():
        return network_of(reader(path, encoding))
