"""Curves against SNR. matplotlib is loaded only when one is drawn, and its global state is left alone."""

import textwrap
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from gfdm_model.errors import printable
from gfdm_model.files.atomic import atomic_file
from gfdm_model.files.reading import PathLike
from gfdm_model.studies.error_rates.point import ErrorRate

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Curves = Mapping[str, Sequence[ErrorRate]]

_RATES = {"ser": "symbol error rate", "ber": "bit error rate", "per": "packet error rate"}
_MARKERS = "osD^xP*"
_LEGEND_COLUMNS = 2
_GRID_COLUMNS = 4


def new_sheet(width: float, height: float) -> "Figure":
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), layout="constrained")


def panel_grid(titles: Sequence[str]) -> "Figure":
    """A small panel for each title, in the sheet's `axes`. They share one y axis."""
    rows = -(-len(titles) // _GRID_COLUMNS)
    sheet = new_sheet(9, 0.8 + 1.45 * rows)
    sheet.subplots(rows, _GRID_COLUMNS, sharey=True)
    for axes in sheet.axes[len(titles) :]:
        axes.remove()
    for axes, title in zip(sheet.axes, titles, strict=True):
        axes.set_title(title, fontsize="small")
        axes.tick_params(labelsize="small")
    return sheet


@contextmanager
def figure(path: PathLike, title: str, labels: Sequence[str], *, panels: int = 1) -> Iterator[list["Axes"]]:
    """Panels side by side, saved as a PNG with one legend for the curves in `labels`."""
    from matplotlib.lines import Line2D

    texts = [textwrap.fill(printable(label), 40) for label in labels]
    legend_lines = sum(text.count("\n") + 1 for text in texts) / _LEGEND_COLUMNS
    sheet = new_sheet(3.4 + 3.3 * panels, 4.6 + 0.22 * legend_lines)
    axes = list(sheet.subplots(1, panels, squeeze=False)[0])
    for each in axes:
        each.grid(which="major", color="0.85")
        each.set_xlabel("Es/N0 (dB)")
        each.locator_params(axis="x", steps=[1, 2, 4, 5, 10])
    yield axes
    sheet.suptitle(title, fontsize="medium", wrap=True, parse_math=False)
    lines = [Line2D([], [], **style(index)) for index in range(len(labels))]
    legend = sheet.legend(lines, texts, loc="outside lower center", ncols=_LEGEND_COLUMNS, frameon=False)
    for text in legend.get_texts():
        text.set_parse_math(False)
    save(sheet, path)


def save(sheet: "Figure", path: PathLike, form: str = "png", *, overwrite: bool = False) -> None:
    with atomic_file(path, overwrite=overwrite) as file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        sheet.savefig(file, format=form, dpi=100, metadata={"Software": None} if form == "png" else None)


def style(index: int) -> dict[str, Any]:
    """Hollow markers of different shapes keep curves apart where they coincide, and in grey print."""
    return {"color": f"C{index}", "marker": _MARKERS[index % len(_MARKERS)], "fillstyle": "none", "lw": 1.2}


def draw_rates(axes: "Axes", curves: Mapping[str, Sequence[Any]], rate: str = "ser") -> None:
    """`rate` is one of `_RATES`. Bars are the intervals, and a point without errors is only a bound."""
    for index, curve in enumerate(curves.values()):
        rows = [(p.snr_db, *(getattr(p, rate + end) for end in ("", "_low", "_high"))) for p in curve]
        if seen := [row for row in rows if row[1]]:
            snr, value, low, high = zip(*seen, strict=True)
            axes.plot(snr, value, **style(index))
            # A lower limit can be as good as zero, and must not set the scale.
            axes.vlines(snr, [max(each, min(value) / 10) for each in low], high, color=f"C{index}", lw=1)
        if bounds := [(snr, high) for snr, value, _, high in rows if not value]:
            axes.plot(*zip(*bounds, strict=True), "v", color=f"C{index}")
            axes.set_title("▼ no errors: an upper bound", loc="right", fontsize="small")
    axes.set(yscale="log", ylabel=_RATES[rate])


def draw_work(axes: "Axes", curves: Curves, work: Callable[[ErrorRate], float], label: str) -> None:
    """A curve that does none of this work is left out."""
    for index, curve in enumerate(curves.values()):
        if any(map(work, curve)):
            axes.plot([point.snr_db for point in curve], [work(point) for point in curve], **style(index))
    values = [value for curve in curves.values() for value in map(work, curve) if value]
    if max(values) > 20 * min(values):
        axes.set(yscale="log", ylabel=label)
    else:
        axes.set(ylim=(0, 1.05 * max(values)), ylabel=label)
