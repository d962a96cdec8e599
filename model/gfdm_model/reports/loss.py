"""Losses and sweeps as text, JSON, CSV and a plot."""

import dataclasses
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gfdm_model.chains import DETECTORS
from gfdm_model.files.atomic import stage_texts, staged_folder
from gfdm_model.files.reading import PathLike
from gfdm_model.reports.plots import new_sheet, save, style
from gfdm_model.reports.tables import Row, Table, cell, csv_table, json_text
from gfdm_model.studies.error_rates.intervals import TAIL
from gfdm_model.studies.loss.meter import Loss
from gfdm_model.studies.loss.stopping import VERDICT_CHANNELS
from gfdm_model.studies.loss.sweep import LossSweep
from gfdm_model.studies.loss.target import Target

FILES = ("loss.csv", "loss.json", "loss.png")

ML_GAP_HEADING = "reference's gap to ML, dB"


def write_sweep(sweep: LossSweep, folder: PathLike, *, overwrite: bool = False) -> None:
    """Write loss.csv, loss.json and loss.png."""
    result = sweep_as_json(sweep)
    rows = [{key: value for key, value in each.items() if key != "parts"} for each in result["points"]]
    with staged_folder(folder, overwrite=overwrite) as staged:
        stage_texts(staged, {"loss.json": json_text(result), "loss.csv": csv_table(rows)})
        _plot(sweep, staged / "loss.png")


def loss_as_json(loss: Loss, settings: dict[str, Any], max_loss_db: float | None) -> dict[str, Any]:
    return {
        "format": "mimo-gfdm loss",
        "format_version": 1,
        **dataclasses.asdict(loss),
        "confidence": 1 - 2 * TAIL,
        "max_loss_db": max_loss_db,
        "passed": None if max_loss_db is None else loss.within(max_loss_db),
        "settings": settings,
    }


def sweep_as_json(sweep: LossSweep) -> dict[str, Any]:
    return {
        "format": "mimo-gfdm loss sweep",
        "format_version": 1,
        "signals": sweep.signals,
        "points": [{sweep.over: value, **dataclasses.asdict(loss)} for value, loss in sweep.losses.items()],
        "confidence": 1 - 2 * TAIL,
        "settings": dict(sweep.settings),
    }


def loss_row(loss: Loss) -> Row:
    if loss.status == "measured":
        figure, interval = f"{loss.loss_db:.3f}", f"{loss.loss_db_low:.3f} to {loss.loss_db_high:.3f}"
    else:
        figure, interval = (
            loss.status,
            "-" if loss.floor_ser is None else f"at {'PER' if loss.at_per else 'SER'} {loss.floor_ser:.2g}",
        )
    return {
        "Es/N0": f"{loss.snr_db:.2f}",
        "loss dB": figure,
        "interval": interval,
        "packets" if loss.at_per else "channels": str(loss.channels),
        "ML errors" if DETECTORS[loss.algorithm].is_ml and not loss.at_per else "reference errors": str(
            loss.reference_errors
        ),
    }


def describe_target(target: Target, algorithm: str, soft: bool) -> str:
    if target.at_per:
        return f"against the whole link in floating point at {target}, by lost packets"
    criterion = "mutual information at the same llr_clip" if soft else "symbol errors"
    return f"against {DETECTORS[algorithm].reference.title} at {target}, by {criterion}"


def _target_of(loss: Loss) -> str:
    target = Target(loss.at_ser, loss.at_information, loss.at_per)
    return describe_target(target, loss.algorithm, loss.criterion == "information")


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
    rows = []
    for each in loss.parts or [loss]:
        row = {name: value for name in ("modulation", "rate") if (value := getattr(each, name))} | loss_row(
            each
        )
        if DETECTORS[loss.algorithm].is_ml:
            row |= {"formats dB": cell(each.formats_db, ".3f"), "budget dB": cell(each.budget_db, ".3f")}
        elif not loss.at_per:
            row |= {ML_GAP_HEADING: ml_gap_cell(vars(each))}
        rows.append(row)
    return f"Loss {_target_of(loss)}, with its 95% interval\n{Table.of(rows).text()}"


def sweep_as_text(sweep: LossSweep) -> str:
    rows = [{_swept(sweep): str(value)} | loss_row(loss) for value, loss in sweep.losses.items()]
    has_parts = any(loss.parts for loss in sweep.losses.values())
    worst = "\nEach row is that of the worst modulation or rate." if has_parts else ""
    return f"{_title(sweep)}\n{Table.of(rows).text()}{worst}"


def _title(sweep: LossSweep) -> str:
    return f"Loss {_target_of(next(iter(sweep.losses.values())))}, with 95% intervals"


def _swept(sweep: LossSweep) -> str:
    return f"{sweep.over} of {', '.join(sweep.signals)}" if sweep.signals else sweep.over


def _plot(sweep: LossSweep, path: Path) -> None:
    from matplotlib.ticker import FixedLocator

    sheet = new_sheet(6.7, 4)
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
    by_height = axes.get_xaxis_transform()  # y is then a share of the panel's height
    for place, loss in enumerate(losses):
        if loss.status != "measured":
            axes.text(place, 0.97, loss.status, transform=by_height, rotation=90, va="top", ha="center")
    axes.set_xticks(range(len(losses)), [str(value) for value in sweep.losses])
    axes.set(xlim=(-0.5, len(losses) - 0.5), ylabel="loss (dB)")
    axes.set_xlabel(_swept(sweep), wrap=True)
    axes.grid(color="0.85")
    sheet.suptitle(_title(sweep), fontsize="medium", wrap=True)
    save(sheet, path)
