"""Signal ranges as text, JSON, CSV and a plot."""

import dataclasses
import json
from pathlib import Path
from typing import Any

from gfdm_model.files.atomic import staged_folder
from gfdm_model.files.designs.design_tables import design_to_tables
from gfdm_model.files.reading import PathLike
from gfdm_model.reports.plots import save
from gfdm_model.reports.tables import csv_table, text_table
from gfdm_model.studies.ranges.summary import Ranges

FORMAT = "mimo-gfdm ranges"
FORMAT_VERSION = 1
FILES = ("ranges.csv", "ranges.json", "ranges.png")

_COLUMNS = 4
_OCTAVES_BELOW = 4  # drawn below a format's last bit


def write_ranges(ranges: Ranges, folder: PathLike, *, overwrite: bool = False) -> None:
    """Write ranges.csv, ranges.json, and the histograms in ranges.png."""
    result = ranges_as_json(ranges)
    rows = [
        {"signal": name, **{key: value for key, value in row.items() if key != "octaves"}}
        for name, row in result["signals"].items()
    ]
    with staged_folder(folder, overwrite=overwrite) as staged:
        (staged / "ranges.json").write_bytes(json.dumps(result, indent=1).encode() + b"\n")
        (staged / "ranges.csv").write_bytes(csv_table(rows).encode())
        _plot(ranges, staged / "ranges.png")


def ranges_as_json(ranges: Ranges) -> dict[str, Any]:
    signals = {
        name: {**dataclasses.asdict(each), "format": str(each.format)}
        for name, each in ranges.signals.items()
    }
    settings = {"design": design_to_tables(ranges.design), "stimulus": dict(ranges.stimulus)}
    found = {"signals": signals, "steps": [dataclasses.asdict(each) for each in ranges.steps]}
    return {"format": FORMAT, "format_version": FORMAT_VERSION, **found, "settings": settings}


def ranges_as_text(ranges: Ranges) -> str:
    heading = (
        "signal",
        "format",
        "full scale",
        "least",
        "most",
        "bound",
        "overflows",
        "unused bits",
        "SQNR dB",
    )
    rows = [
        [
            name,
            str(each.format),
            f"{(each.format.high + 1) * each.format.lsb:g}",
            f"{each.low:.3g}",
            f"{each.high:.3g}",
            "-" if each.bound is None else f"{each.bound:.3g}",
            str(each.overflows),
            str(each.unused_bits),
            "-" if each.sqnr_db is None else f"{each.sqnr_db:.1f}",
        ]
        for name, each in ranges.signals.items()
    ]
    return text_table(heading, rows)


def steps_as_text(ranges: Ranges) -> str:
    rows = [
        [
            each.signal,
            each.step,
            "-" if each.level is None else str(each.level),
            f"{each.low:.3g}",
            f"{each.high:.3g}",
            str(each.unused_bits),
        ]
        for each in ranges.steps
    ]
    return text_table(("signal", "step", "level", "least", "most", "unused bits"), rows)


def _plot(ranges: Ranges, path: Path) -> None:
    from matplotlib.figure import Figure

    rows = -(-len(ranges.signals) // _COLUMNS)
    sheet = Figure(figsize=(9, 0.8 + 1.45 * rows), layout="constrained")
    panels = list(sheet.subplots(rows, _COLUMNS, sharey=True, squeeze=False).flat)
    for axes, (name, each) in zip(panels, ranges.signals.items(), strict=False):
        last = -each.format.fraction
        top, total = last + each.format.width - each.format.signed, sum(each.octaves.values())
        colours = ["C3" if octave >= top else "C0" if octave >= last else "0.6" for octave in each.octaves]
        shares = [count / total for count in each.octaves.values()]
        axes.axvspan(last, top, color="C0", alpha=0.12, lw=0)
        axes.bar(list(each.octaves), shares, 0.9, align="edge", color=colours)
        axes.set(yscale="log", ylim=(1e-6, 1.5), xlim=(last - _OCTAVES_BELOW, max([top, *each.octaves]) + 2))
        axes.set_title(f"{name}  {each.format}", fontsize="small")
        axes.locator_params(axis="x", integer=True, nbins=5)
        axes.tick_params(labelsize="small")
    for axes in panels[len(ranges.signals) :]:
        axes.remove()
    sheet.supxlabel(
        "log2 of the magnitude; the format spans the shaded band, and red overflows", fontsize="medium"
    )
    sheet.supylabel("share of the non-zero values", fontsize="medium")
    save(sheet, path)
