"""Flow in pipe networks, for plant and process engineers."""

from netsolve.errors import InputError, NetsolveError, SolveError
from netsolve.io.files import read
from netsolve.model.network import Network
from netsolve.physics.friction import friction_factor
from netsolve.results.result import Result
from netsolve.studies.steady import Solver, solve

__all__ = [
    "InputError",
    "NetsolveError",
    "Network",
    "Result",
    "SolveError",
    "Solver",
    "friction_factor",
    "read",
    "solve",
]
