"""Packet error rates as text, JSON, CSV and a plot."""

import dataclasses
from collections.abc import Sequence
from typing import Any

from gfdm_model.files.atomic import stage_texts, staged_folder
from gfdm_model.files.reading import PathLike
from gfdm_model.link.stimulus import SNR_DEFINITION
from gfdm_model.reports.plots import draw_rates, figure
from gfdm_model.reports.tables import Table, cell, csv_table, json_text
from gfdm_model.studies.packet_errors.curves import AT_PER, PacketErrorRate, PacketErrorRates

FILES = ("per.csv", "per.json", "per.png")
_SAID_APART = ("kind", "gain", "packets", "packet_bytes", "modulation", "rate", "channel_set")


def write_packet_error_rates(
    rates: PacketErrorRates, folder: PathLike, *, at_per: float = AT_PER, overwrite: bool = False
) -> None:
    """Write per.csv, per.json and the plot per.png. The crossings are those of `at_per`."""
    with staged_folder(folder, overwrite=overwrite) as staged:
        result, curves = rates_as_json(rates, at_per), rates.curves()
        stage_texts(staged, {"per.json": json_text(result), "per.csv": csv_table(result["points"])})
        with figure(staged / "per.png", f"{_conditions(rates)}; bars are 95% intervals", list(curves)) as (
            axes,
        ):
            draw_rates(axes, curves, "per")


def rates_as_json(rates: PacketErrorRates, at_per: float) -> dict[str, Any]:
    return {
        "format": "mimo-gfdm packet error rates",
        "format_version": 1,
        "points": [dataclasses.asdict(point) for point in rates.points],
        "crossings": [dataclasses.asdict(each) for each in rates.crossings(at_per)],
        "conventions": {"snr": SNR_DEFINITION, "intervals": "95%, across packets"},
        "settings": dict(rates.settings),
    }


def rates_as_text(rates: PacketErrorRates, at_per: float) -> str:
    crossings = [
        {
            "receiver": each.receiver,
            "Es/N0": cell(each.snr_db, ".2f", "not crossed"),
            "95% interval": f"{cell(each.snr_db_low, '.2f', '?')} to {cell(each.snr_db_high, '.2f', '?')}",
        }
        for each in rates.crossings(at_per)
    ]
    return "\n\n".join(
        [
            *(f"{name}\n{_curve_table(curve)}" for name, curve in rates.curves().items()),
            f"For {100 * (1 - at_per):.12g}% to arrive\n{Table.of(crossings).text()}",
            f"{_conditions(rates)}.\n{SNR_DEFINITION}.",
        ]
    )


def _curve_table(curve: Sequence[PacketErrorRate]) -> str:
    rows = [
        {
            "Es/N0": f"{p.snr_db:g}",
            "PER": f"{p.per:.3e}" if p.errors else "none seen",
            "95% interval": f"{p.per_low:.2e} to {p.per_high:.2e}" if p.errors else f"below {p.per_high:.2e}",
            "packets": str(p.packets),
            "missed": str(p.missed),
            "bad header": str(p.bad_header),
            "bad CRC": str(p.bad_crc),
            "wrong payload": str(p.wrong_payload),
        }
        for p in curve
    ]
    return Table.of(rows).text()


def _conditions(rates: PacketErrorRates) -> str:
    stimulus = rates.settings["stimulus"]
    modulation = stimulus.get("modulation") or rates.settings["design"]["waveform"]["modulation"]
    others = [
        f"{key.replace('_db', '').replace('_', ' ')} {format(value, 'g' if isinstance(value, float) else '')}"
        for key, value in stimulus.items()
        if key not in _SAID_APART
    ]
    return ", ".join(
        [f"{stimulus['packet_bytes']} bytes of {modulation} at rate {stimulus['rate']}", *others]
    )
