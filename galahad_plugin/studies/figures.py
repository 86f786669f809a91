"""What the plots share. Matplotlib and pandas are imported only when they are needed."""

import importlib
import math
import os
from typing import Any

from ..core.base.status import InputError
from ..core.base.text import PathLike

MARKERS = "o^sDvP*Xh"
_MOST_COLUMNS = 4  # of panels in one figure


def optional(module: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ImportError(f"this needs {package}, which is in our `studies` extra") from error


def image_path(path: PathLike) -> str:
    """The file that Matplotlib would write: it adds a suffix where there is none."""
    canvas, name = optional("matplotlib.backend_bases").FigureCanvasBase, os.fspath(path)
    suffix, formats = os.path.splitext(name)[1][1:], canvas.get_supported_filetypes()
    if not suffix:
        return f"{name.rstrip('.')}.{canvas.get_default_filetype()}"
    if suffix.lower() not in formats:
        raise InputError(f"{name}: that format is not supported, unlike {', '.join(formats)}")
    return name


def new_figure(x_label: str, y_label: str) -> tuple[Any, Any]:
    figure = optional("matplotlib.figure").Figure(figsize=(7, 4.2), layout="constrained")
    axes = figure.subplots()
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.grid(alpha=0.3)
    return figure, axes


def new_panels(titles: list[str], x_label: str, y_label: str) -> tuple[Any, list[Any]]:
    """A grid of log-log plots."""
    columns = min(len(titles), _MOST_COLUMNS)
    rows = math.ceil(len(titles) / columns)
    size = max(7, 3 * columns), 1 + 2.7 * rows
    figure = optional("matplotlib.figure").Figure(figsize=size, layout="constrained")
    figure.supxlabel(x_label, fontsize="medium")
    figure.supylabel(y_label, fontsize="medium")
    panels = [figure.add_subplot(rows, columns, k + 1) for k in range(len(titles))]
    for axes, title in zip(panels, titles, strict=True):
        axes.set(xscale="log", yscale="log")
        axes.set_title(title, parse_math=False)
        axes.xaxis.set_major_locator(optional("matplotlib.ticker").LogLocator(subs=(1, 3)))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.tick_params(which="minor", labelbottom=False, labelleft=False)
        axes.grid(alpha=0.3)
    return figure, panels


def finish(figure: Any, handles: Any, labels: list[str], path: PathLike | None) -> Any:
    """`labels` name the lines or the sets of points in `handles`. They are shown as plain text."""
    columns = 5 if len(labels) <= 5 else 3
    blanks = [" "] * len(labels)  # a legend may leave out a label that begins with an underscore
    legend = figure.legend(
        handles, blanks, loc="outside upper center", ncols=columns, frameon=False
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, parse_math=False)
    if path is not None:
        figure.savefig(path, dpi=130)
    return figure
