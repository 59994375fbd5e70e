"""The networks that come with netsolve."""

from pathlib import Path


def examples() -> dict[str, Path]:
    """Their files by name. A wheel carries them inside the package, and a checkout beside it."""
    package = Path(__file__).parent.parent
    folder = package / "networks" if (package / "networks").is_dir() else package.parent / "networks"
    return {path.stem: path for path in sorted([*folder.glob("*.toml"), *folder.glob("*.csv")])}
