"""Losses and sweeps as text, JSON, CSV and a plot."""

import dataclasses
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gfdm_model.chains import DETECTORS
from gfdm_model.files.atomic import staged_folder
from gfdm_model.files.reading import PathLike
from gfdm_model.reports.plots import save, style
from gfdm_model.reports.tables import csv_table, text_table
from gfdm_model.studies.error_rates.intervals import TAIL
from gfdm_model.studies.loss.meter import Loss
from gfdm_model.studies.loss.stopping import VERDICT_CHANNELS
from gfdm_model.studies.loss.sweep import LossSweep
from gfdm_model.studies.loss.target import Target

FORMAT = "mimo-gfdm loss"
FORMAT_VERSION = 1
FILES = ("loss.csv", "loss.json", "loss.png")

ML_GAP_HEADING = "reference's gap to ML, dB"
LOSS_HEADING = ("Es/N0", "loss dB", "interval", "channels", "ML errors")


def loss_heading(algorithm: str) -> tuple[str, ...]:
    return LOSS_HEADING if DETECTORS[algorithm].is_ml else (*LOSS_HEADING[:-1], "reference errors")


def write_sweep(sweep: LossSweep, folder: PathLike, *, overwrite: bool = False) -> None:
    """Write loss.csv, loss.json and loss.png."""
    result = sweep_as_json(sweep)
    with staged_folder(folder, overwrite=overwrite) as staged:
        (staged / "loss.json").write_bytes(json.dumps(result, indent=1).encode() + b"\n")
        (staged / "loss.csv").write_bytes(
            csv_table([{k: v for k, v in each.items() if k != "parts"} for each in result["points"]]).encode()
        )
        _plot(sweep, staged / "loss.png")


def loss_as_json(loss: Loss, settings: dict[str, Any], max_loss_db: float | None) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        **dataclasses.asdict(loss),
        "confidence": 1 - 2 * TAIL,
        "max_loss_db": max_loss_db,
        "passed": None if max_loss_db is None else loss.within(max_loss_db),
        "settings": settings,
    }


def sweep_as_json(sweep: LossSweep) -> dict[str, Any]:
    return {
        "format": f"{FORMAT} sweep",
        "format_version": FORMAT_VERSION,
        "signals": sweep.signals,
        "points": [{sweep.over: value, **dataclasses.asdict(loss)} for value, loss in sweep.losses.items()],
        "confidence": 1 - 2 * TAIL,
        "settings": dict(sweep.settings),
    }


def loss_cells(loss: Loss) -> list[str]:
    figures = [loss.status, "-" if loss.floor_ser is None else f"at SER {loss.floor_ser:.2g}"]
    if loss.status == "measured":
        figures = [f"{loss.loss_db:.3f}", f"{loss.loss_db_low:.3f} to {loss.loss_db_high:.3f}"]
    return [f"{loss.snr_db:.2f}", *figures, str(loss.channels), str(loss.reference_errors)]


def describe_target(target: Target, algorithm: str, soft: bool) -> str:
    criterion = "mutual information at the same llr_clip" if soft else "symbol errors"
    return f"against {DETECTORS[algorithm].reference.title} at {target}, by {criterion}"


def _target_of(loss: Loss) -> str:
    return describe_target(
        Target(loss.at_ser, loss.at_information), loss.algorithm, loss.criterion == "information"
    )


def verdict_as_text(loss: Loss, max_loss_db: float) -> str:
    if loss.within(max_loss_db):
        return "PASSED"
    few = f"; a verdict needs {VERDICT_CHANNELS} channels" if loss.channels < VERDICT_CHANNELS else ""
    return f"FAILED: not shown to be within {max_loss_db:g} dB{few}"


def ml_gap_cell(gap: Mapping[str, Any]) -> str:
    if gap.get("ml_gap_db") is None:
        return "not measured"
    return "{ml_gap_db:.2f} ({ml_gap_db_low:.2f} to {ml_gap_db_high:.2f})".format_map(gap)


def loss_as_text(loss: Loss) -> str:
    if DETECTORS[loss.algorithm].is_ml:
        shares = ["-" if each is None else f"{each:.3f}" for each in (loss.formats_db, loss.budget_db)]
        table = text_table((*LOSS_HEADING, "formats dB", "budget dB"), [loss_cells(loss) + shares])
    else:
        named = ["modulation"] if loss.modulation else []
        rows = [
            ([str(each.modulation)] if named else []) + loss_cells(each) + [ml_gap_cell(vars(each))]
            for each in loss.parts or [loss]
        ]
        table = text_table((*named, *loss_heading(loss.algorithm), ML_GAP_HEADING), rows)
    return f"Loss {_target_of(loss)}, with its 95% interval\n{table}"


def sweep_as_text(sweep: LossSweep) -> str:
    rows = [[str(value), *loss_cells(loss)] for value, loss in sweep.losses.items()]
    first = next(iter(sweep.losses.values()))
    worst = "\nEach row is that of the worst modulation." if first.parts else ""
    return f"{_title(sweep)}\n" + text_table((_swept(sweep), *loss_heading(first.algorithm)), rows) + worst


def _title(sweep: LossSweep) -> str:
    return f"Loss {_target_of(next(iter(sweep.losses.values())))}, with 95% intervals"


def _swept(sweep: LossSweep) -> str:
    return f"{sweep.over} of {', '.join(sweep.signals)}" if sweep.signals else sweep.over


def _plot(sweep: LossSweep, path: Path) -> None:
    from matplotlib.figure import Figure
    from matplotlib.ticker import FixedLocator

    sheet = Figure(figsize=(6.7, 4), layout="constrained")
    axes, losses = sheet.subplots(), list(sweep.losses.values())
    measured = [(x, each.loss_db, each.loss_db_low, each.loss_db_high) for x, each in enumerate(losses)]
    if measured := [row for row in measured if row[1] is not None]:
        x, loss_db, low, high = zip(*measured, strict=True)
        axes.plot(x, loss_db, ls="" if sweep.over == "rounding" else "-", **style(0))
        axes.vlines(x, low, high, lw=1)
        if max(high) > 0.5:
            axes.set_yscale("symlog", linthresh=0.1)
            axes.yaxis.set_major_locator(FixedLocator([0, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20]))
            axes.yaxis.set_major_formatter("{x:g}")
    for place, loss in enumerate(losses):
        if loss.status != "measured":
            axes.text(
                place,
                0.97,
                loss.status,
                transform=axes.get_xaxis_transform(),
                rotation=90,
                va="top",
                ha="center",
            )
    axes.set_xticks(range(len(losses)), [str(value) for value in sweep.losses])
    axes.set(xlim=(-0.5, len(losses) - 0.5), ylabel="loss (dB)")
    axes.set_xlabel(_swept(sweep), wrap=True)
    axes.grid(color="0.85")
    sheet.suptitle(_title(sweep), fontsize="medium", wrap=True)
    save(sheet, path)
