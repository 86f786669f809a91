"""What the plots share. Matplotlib and pandas are imported only when they are needed."""

import importlib
import os
from typing import Any

from ..core.base.status import InputError
from ..core.base.text import PathLike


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


def finish(figure: Any, axes: Any, labels: list[str], path: PathLike | None) -> Any:
    """`labels` name the lines or the sets of points, in turn. They are shown as plain text."""
    handles = [*axes.lines, *axes.collections]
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
