"""Peers that cannot share our process: pandapipes pins an older pandas, and WNTR's EPANET clashes with ours."""

import json
import os
import subprocess
import sys
import venv
from functools import cache
from pathlib import Path
from typing import Any

HERE = Path(__file__).parent


@cache
def peers_python() -> str:
    """The interpreter named by PEERS_PYTHON, or that of an environment made on first use."""
    if named := os.environ.get("PEERS_PYTHON"):
        return named
    folder = HERE.parent / ".venv-peers"
    python, ready = folder / ("Scripts" if os.name == "nt" else "bin") / "python", folder / "ready"
    if not ready.exists():
        print("Installing pandapipes and WNTR into .venv-peers", file=sys.stderr)
        venv.create(folder, with_pip=True)
        subprocess.run([python, "-m", "pip", "install", "-q", "pandapipes>=0.16", "numba", "wntr", "six"], check=True)
        ready.touch()
    return str(python)


def ask(peer: str, *arguments: object) -> Any:
    command = [peers_python(), str(HERE / "peers" / f"with_{peer}.py"), *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"{peer} failed:\n{done.stderr}")
    return json.loads(done.stdout.splitlines()[-1])
