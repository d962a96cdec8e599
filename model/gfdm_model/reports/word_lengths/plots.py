"""The plots of a word-length study."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from matplotlib.figure import Figure

from gfdm_model.chains import detector_of
from gfdm_model.design.design import Design
from gfdm_model.errors import printable
from gfdm_model.link.stimulus import Simulation, whole_sets
from gfdm_model.packets.simulated import RadioPackets
from gfdm_model.reports.plots import draw_rates, new_sheet, panel_grid, style
from gfdm_model.reports.word_lengths.tables import channels_of
from gfdm_model.studies.error_rates.curves import error_rates
from gfdm_model.studies.loss.stopping import VERDICT_CHANNELS
from gfdm_model.studies.packet_errors.curves import packet_error_rates
from gfdm_model.studies.word_lengths.search import WordLengths

_OFFSETS_DB = (-3, -1.5, 0, 1.5, 3, 6)  # from the target's SNR
_PACKET_OFFSETS_DB = (-1, -0.5, 0, 0.5, 1)
_ERRORS = 1000  # at the target


def curve_plots(found: WordLengths, design: Design, jobs: int) -> list[Figure]:
    """For each kind of channel. They are measured here, and no verdict rests on them."""
    sheets = []
    quietest = found.conditions[:: len(found.settings["levels_db"])]
    for draws, condition in zip(found.curve_draws, quietest, strict=True):
        draws = replace(draws, channels=whole_sets(draws, VERDICT_CHANNELS))
        if isinstance(draws, RadioPackets):
            sheet = _packet_curves(design, draws, found.settings["at_per"], jobs)
        else:
            sheet = _symbol_curves(design, draws, found.settings, jobs)
        panels = sheet.axes
        for axes in panels:
            axes.set_xlabel("Es/N0 (dB)")
            axes.grid(color="0.85")
        panels[0].legend(fontsize="small")
        where = f"{channels_of(condition)}, at {condition['level_db']:+g} dB"
        title = printable(f"Error rates on {draws.channels} channels: {where}")
        sheet.suptitle(title, fontsize="medium", wrap=True, parse_math=False)
        sheets.append(sheet)
    return sheets


def _symbol_curves(design: Design, draws: Simulation, settings: Mapping[str, Any], jobs: int) -> Figure:
    reference, ser = detector_of(design).reference, settings["at_ser"]
    blocks = math.ceil(_ERRORS / ((ser or 1) * draws.channels * design.transmit * design.data_size))
    rates = error_rates(
        design,
        replace(draws, blocks=min(blocks, draws.blocks)),
        detectors=(reference.detector, "fixed"),
        snr_db=[draws.snr_db + offset for offset in _OFFSETS_DB],
        jobs=jobs,
    )
    curves = dict(zip((reference.title, "bit-true"), rates.curves().values(), strict=True))
    sheet = new_sheet(4.2 + 2.5 * (1 + design.soft_output), 4)
    panels = list(sheet.subplots(1, 1 + design.soft_output, squeeze=False).flat)
    draw_rates(panels[0], curves)
    for index, (label, curve) in enumerate(curves.items()):
        panels[0].plot([], [], label=label, **style(index))
        for axes in panels[1:]:
            axes.plot([p.snr_db for p in curve], [p.mutual_information for p in curve], **style(index))
            axes.set_ylabel("mutual information (bit for each bit sent)")
    panels[0 if ser else 1].axhline(ser or settings["at_information"], color="C3", ls="--", lw=1)
    return sheet


def _packet_curves(design: Design, link: RadioPackets, per: float, jobs: int) -> Figure:
    snr_db = [link.snr_db + offset for offset in _PACKET_OFFSETS_DB]
    rates = packet_error_rates(design, link, receivers=("reference", "fixed"), snr_db=snr_db, jobs=jobs)
    curves, sheet = (
        dict(zip(("floating point", "bit-true"), rates.curves().values(), strict=True)),
        new_sheet(6.7, 4),
    )
    draw_rates(axes := sheet.subplots(), curves, "per")
    for index, label in enumerate(curves):
        axes.plot([], [], label=label, **style(index))
    axes.axhline(per, color="C3", ls="--", lw=1)
    return sheet


def front_plot(found: WordLengths) -> Figure:
    sheet = new_sheet(6.7, 4.2)
    axes, limit = sheet.subplots(), found.settings["max_loss_db"]
    curves = {"a width for each signal": found.front, "one word length": found.uniform_front}
    for index, (label, curve) in enumerate(each for each in curves.items() if each[1]):
        losses, costs = [each.estimated_loss_db for each in curve], [each.cost for each in curve]
        axes.plot(losses, costs, label=label, **style(index))
    for widths, cost, estimate in found.uniform_front:
        label = f"{max(widths.values())} bits"
        axes.annotate(label, (estimate, cost), (6, 4), textcoords="offset points", fontsize="small")
    measured = [each for each in found.tried if each.loss_db is not None]
    for passed, marker, verdict in ((True, "ko", "passed"), (False, "kx", "failed")):
        rows = [(each.loss_db, each.loss_db_high, each.cost) for each in measured if each.passed == passed]
        if rows:
            loss_db, high, heights = zip(*rows, strict=True)
            axes.plot(loss_db, heights, marker, label=f"measured, to its upper limit: {verdict}")
            axes.hlines(heights, loss_db, high, color="k", lw=1)
    axes.axvline(limit, color="C3", ls="--", lw=1, label="the limit")
    axes.set(
        xlim=(0, 2.5 * limit),
        xlabel="loss (dB); the curves are the screen's estimates",
        ylabel=f"cost (LUTs with the same share of the {found.device.name})",
    )
    least = min(each.cost for each in found.front)  # or the designs that do not fit would set the scale
    axes.set_ylim(0.97 * least, max([1.25 * least, *(1.03 * each.cost for each in measured)]))
    sheet.suptitle("Cost against loss", fontsize="medium")
    axes.grid(color="0.85")
    axes.legend(fontsize="small")
    return sheet


def sensitivity_plot(found: WordLengths) -> Figure:
    sheet, limit = panel_grid(list(found.sensitivity)), found.settings["max_loss_db"]
    for axes, (name, table) in zip(sheet.axes, found.sensitivity.items(), strict=True):
        axes.plot(list(table), list(table.values()), ms=4, **style(0))
        if found.best:
            axes.axvline(found.best.design.formats[name].width, color="C3", ls="--", lw=1)
        axes.set_yscale("symlog", linthresh=limit / 100, linscale=0.5)
        axes.set(ylim=(0, 1.3 * limit))
        axes.yaxis.set_major_formatter("{x:g}")
        axes.locator_params(axis="x", integer=True, nbins=6)
        axes.grid(color="0.9")
    sheet.suptitle("Each signal's own loss against its width", fontsize="medium")
    sheet.supxlabel("width in bits; the dashed one was chosen", fontsize="medium")
    sheet.supylabel("this signal's own loss (dB)", fontsize="medium")
    return sheet
