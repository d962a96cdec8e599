"""Error rates as text, JSON, CSV and plots."""

import dataclasses
from collections.abc import Sequence
from operator import attrgetter
from pathlib import Path
from typing import Any

from gfdm_model.files.atomic import stage_texts, staged_folder
from gfdm_model.files.reading import PathLike
from gfdm_model.link.stimulus import SNR_DEFINITION
from gfdm_model.reports.plots import draw_rates, draw_work, figure
from gfdm_model.reports.tables import Table, cell, csv_table, json_text, text_table
from gfdm_model.studies.error_rates.crossing import Crossing
from gfdm_model.studies.error_rates.curves import ErrorRates
from gfdm_model.studies.error_rates.point import ErrorRate
from gfdm_model.templating import render_report

FILES = ("ser.csv", "ser.json", "ser.png", "ber.png", "work.png")

_CONVENTIONS = {
    "snr": SNR_DEFINITION,
    "bits": "mapped as in 3GPP TS 38.211",
    "intervals": "95%, across channels",
}


def write_error_rates(
    rates: ErrorRates, folder: PathLike, *, at_ser: float | None = None, overwrite: bool = False
) -> None:
    """Write ser.csv, ser.json, and the plots ser.png, ber.png and work.png. `at_ser` adds the crossings."""
    with staged_folder(folder, overwrite=overwrite) as staged:
        result = rates_as_json(rates, at_ser)
        stage_texts(staged, {"ser.json": json_text(result), "ser.csv": csv_table(result["points"])})
        _plot(rates, staged)


def rates_as_json(rates: ErrorRates, at_ser: float | None = None) -> dict[str, Any]:
    crossings = [] if at_ser is None else rates.crossings(at_ser)
    return {
        "format": "mimo-gfdm error rates",
        "format_version": 1,
        "points": [dataclasses.asdict(point) for point in rates.points],
        "crossings": [dataclasses.asdict(each) for each in crossings],
        "conventions": _CONVENTIONS,
        "settings": dict(rates.settings),
    }


def rates_as_text(rates: ErrorRates, at_ser: float | None = None) -> str:
    return render_report(
        "error_rates.txt",
        curves={name: _curve_table(curve) for name, curve in rates.curves().items()},
        at_ser=at_ser,
        crossings=None if at_ser is None else crossings_as_text(rates.crossings(at_ser)),
        conditions=_conditions(rates),
        snr_definition=SNR_DEFINITION,
    )


def _curve_table(curve: Sequence[ErrorRate]) -> str:
    rows = [
        {
            "Es/N0": f"{p.snr_db:g}",
            "SER": f"{p.ser:.3e}" if p.errors else "none seen",
            "95% interval": f"{p.ser_low:.2e} to {p.ser_high:.2e}" if p.errors else f"below {p.ser_high:.2e}",
            "BER": f"{p.ber:.3e}" if p.errors else "none seen",
            "information": f"{p.mutual_information:.4f} {'soft' if p.soft else 'hard'}",
            "errors": str(p.errors),
            "channels": str(p.channels),
            "nodes": cell(p.mean_nodes or None, ".2f"),
            "mults/block": f"{p.multiplications:.3g}",
        }
        for p in curve
    ]
    return Table.of(rows).text()


def crossings_as_text(crossings: Sequence[Crossing]) -> str:
    rows = [
        [
            each.design,
            each.detector,
            cell(each.snr_db, ".2f", "not crossed"),
            f"{cell(each.snr_db_low, '.2f', '?')} to {cell(each.snr_db_high, '.2f', '?')}",
            cell(each.mean_nodes or None, ".2f"),
            cell(each.multiplications, ".3g"),
        ]
        for each in crossings
    ]
    return text_table(("design", "detector", "Es/N0", "95% interval", "nodes", "mults/block"), rows)


def _conditions(rates: ErrorRates) -> str:
    stimulus = rates.settings["arms"][0]["stimulus"]
    others = [f"{key.replace('_', ' ')} {value:g}" for key, value in stimulus.items() if _notable(key, value)]
    others += ["estimate from the preamble"] if "estimate" in stimulus else []
    blocks = f"blocks a channel {rates.settings['blocks']}"
    return ", ".join([f"Profile {stimulus['profile']}", *others, blocks, f"seed {stimulus['seed']}"])


def _notable(key: str, value: object) -> bool:
    return isinstance(value, float) and value != 0 and key != "gain"


def _plot(rates: ErrorRates, folder: Path) -> None:
    curves = {f"{design}, {detector}": curve for (design, detector), curve in rates.curves().items()}
    title = _conditions(rates)
    for rate in ("ser", "ber"):
        with figure(folder / f"{rate}.png", f"{title}; bars are 95% intervals", list(curves)) as (axes,):
            draw_rates(axes, curves, rate)
    searched = any(point.mean_nodes for point in rates.points)
    with figure(folder / "work.png", title, list(curves), panels=1 + searched) as panels:
        draw_work(panels[0], curves, attrgetter("multiplications"), "complex multiplications for each block")
        if searched:
            draw_work(panels[1], curves, attrgetter("mean_nodes"), "mean nodes for each search")
