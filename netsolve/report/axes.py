"""What every plot shares. Matplotlib is slow to import, so only the functions that draw import it."""

import io
from pathlib import Path
from typing import TYPE_CHECKING, Any

from netsolve.errors import InputError
from netsolve.io.saving import save_bytes

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

BLUE, ORANGE, GREEN, RED, GREY = "#1f5fa8", "#d9730d", "#2a8a4a", "#c0392b", "#6b7280"
PICTURES = (".png", ".svg", ".pdf")


def literal(text: object) -> str:
    """A label that Matplotlib shows as typed: not as mathematics, and not hidden for a leading underscore."""
    return ("\u200b" if str(text).startswith("_") else "") + str(text).replace("$", r"\$")


def axes_or_new(ax: "Axes | None") -> "Axes":
    if ax is None:
        from matplotlib import pyplot

        return pyplot.subplots(layout="constrained")[1]
    return ax


def new_axes(width: float = 7.0, height: float = 4.6) -> "Axes":
    """Axes that need no window and that pyplot does not track."""
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), layout="constrained").add_subplot()


def finish(ax: "Axes", title: str, x: str, y: str, legend: bool = True, **placing: Any) -> "Axes":
    ax.set(title=literal(title), xlabel=x, ylabel=y)
    ax.grid(alpha=0.25)
    if legend:
        ax.legend(fontsize="small", **placing)
    return ax


def picture_bytes(ax: "Axes", kind: str) -> bytes:
    figure: Figure = ax.figure  # type: ignore[assignment]
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=150)
    return buffer.getvalue()


def require_picture(path: Path) -> None:
    if path.suffix.lower() not in PICTURES:
        raise InputError(f"{path}: A plot is saved as {', '.join(PICTURES)}. Change the ending.")


def save_picture(ax: "Axes", path: Path) -> None:
    require_picture(path)
    save_bytes(path, picture_bytes(ax, path.suffix.lower()[1:]), results=True)
