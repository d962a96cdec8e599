"""Signal ranges as text, JSON, CSV and a plot."""

import dataclasses
from pathlib import Path
from typing import Any

from gfdm_model.files.atomic import stage_texts, staged_folder
from gfdm_model.files.designs.design_tables import design_to_tables
from gfdm_model.files.reading import PathLike
from gfdm_model.reports.plots import panel_grid, save
from gfdm_model.reports.tables import Table, cell, csv_table, json_text, text_table
from gfdm_model.studies.ranges.summary import Ranges

FILES = ("ranges.csv", "ranges.json", "ranges.png")

_OCTAVES_BELOW = 4  # drawn below a format's last bit


def write_ranges(ranges: Ranges, folder: PathLike, *, overwrite: bool = False) -> None:
    """Write ranges.csv, ranges.json, and the histograms in ranges.png."""
    result = ranges_as_json(ranges)
    rows = [
        {"signal": name, **{key: value for key, value in row.items() if key != "octaves"}}
        for name, row in result["signals"].items()
    ]
    with staged_folder(folder, overwrite=overwrite) as staged:
        stage_texts(staged, {"ranges.json": json_text(result), "ranges.csv": csv_table(rows)})
        _plot(ranges, staged / "ranges.png")


def ranges_as_json(ranges: Ranges) -> dict[str, Any]:
    signals = {
        name: {**dataclasses.asdict(each), "format": str(each.format)}
        for name, each in ranges.signals.items()
    }
    settings = {"design": design_to_tables(ranges.design), "stimulus": dict(ranges.stimulus)}
    found = {"signals": signals, "steps": [dataclasses.asdict(each) for each in ranges.steps]}
    return {"format": "mimo-gfdm ranges", "format_version": 1, **found, "settings": settings}


def ranges_as_text(ranges: Ranges) -> str:
    rows = [
        {
            "signal": name,
            "format": str(each.format),
            "full scale": f"{(each.format.high + 1) * each.format.lsb:g}",
            "least": f"{each.low:.3g}",
            "most": f"{each.high:.3g}",
            "bound": cell(each.bound, ".3g"),
            "overflows": str(each.overflows),
            "unused bits": str(each.unused_bits),
            "SQNR dB": cell(each.sqnr_db, ".1f"),
        }
        for name, each in ranges.signals.items()
    ]
    return Table.of(rows).text()


def steps_as_text(ranges: Ranges) -> str:
    rows = [
        [
            each.signal,
            each.step,
            cell(each.level, "d"),
            f"{each.low:.3g}",
            f"{each.high:.3g}",
            str(each.unused_bits),
        ]
        for each in ranges.steps
    ]
    return text_table(("signal", "step", "level", "least", "most", "unused bits"), rows)


def _plot(ranges: Ranges, path: Path) -> None:
    sheet = panel_grid([f"{name}  {each.format}" for name, each in ranges.signals.items()])
    for axes, each in zip(sheet.axes, ranges.signals.values(), strict=True):
        last = -each.format.fraction
        top, total = last + each.format.width - each.format.signed, sum(each.octaves.values())
        colours = ["C3" if octave >= top else "C0" if octave >= last else "0.6" for octave in each.octaves]
        shares = [count / total for count in each.octaves.values()]
        axes.axvspan(last, top, color="C0", alpha=0.12, lw=0)
        axes.bar(list(each.octaves), shares, 0.9, align="edge", color=colours)
        axes.set(yscale="log", ylim=(1e-6, 1.5), xlim=(last - _OCTAVES_BELOW, max([top, *each.octaves]) + 2))
        axes.locator_params(axis="x", integer=True, nbins=5)
    sheet.supxlabel(
        "log2 of the magnitude; the format spans the shaded band, and red overflows", fontsize="medium"
    )
    sheet.supylabel("share of the non-zero values", fontsize="medium")
    save(sheet, path)
