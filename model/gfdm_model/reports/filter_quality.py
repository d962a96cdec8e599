"""A filter's measures as text, JSON and plots."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from gfdm_model.arithmetic.arrays import Array
from gfdm_model.design.prototype import pulse
from gfdm_model.files.atomic import stage_texts, staged_folder
from gfdm_model.files.designs.design_tables import design_to_tables
from gfdm_model.files.designs.design_writer import write_design
from gfdm_model.files.reading import PathLike
from gfdm_model.reports.plots import figure, style
from gfdm_model.reports.tables import json_text, text_table
from gfdm_model.studies.filters.measures import OVERSAMPLING, Band, power_spectrum
from gfdm_model.studies.filters.quality import PAPR_PROBABILITY, FilterQuality
from gfdm_model.templating import render_report

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FILES = ("filter.json", "filter.png", "signal.png")
DESIGN_FILE = "optimised.toml"

_MEASURES = ("decouples", "leak", "emission_db", "papr_db", "papr_db_low", "papr_db_high")


def write_filter_report(quality: FilterQuality, folder: PathLike, *, overwrite: bool = False) -> None:
    """Write filter.json and the plots filter.png and signal.png; after `optimise_filter`, optimised.toml."""
    with staged_folder(folder, overwrite=overwrite) as staged:
        stage_texts(staged, {"filter.json": json_text(quality_as_json(quality))})
        if quality.original:
            write_design(quality.design, staged / DESIGN_FILE)
        _plot(_columns(quality), quality, staged)


def quality_as_json(quality: FilterQuality) -> dict[str, Any]:
    settings = {name: getattr(quality, name) for name in ("active", "guard", "seed")}
    return {
        "format": "mimo-gfdm filter",
        "format_version": 1,
        **_measures(quality),
        "settings": {**settings, "blocks": quality.peaks_db.size},
        "original": quality.original and _measures(quality.original),
    }


def _measures(quality: FilterQuality) -> dict[str, Any]:
    singular = math.isinf(quality.noise_enhancement_db)
    return {
        **{name: getattr(quality, name) for name in _MEASURES},
        "singular": singular,
        "noise_enhancement_db": None if singular else quality.noise_enhancement_db,
        "design": design_to_tables(quality.design),
    }


def quality_as_text(quality: FilterQuality) -> str:
    columns = _columns(quality)
    names = ("decouples", "leak", "noise enhancement", "emission", "peak to average", "its 95% interval")
    return render_report(
        "filter.txt",
        quality=quality,
        table=text_table(("", *columns), zip(names, *map(_cells, columns.values()), strict=True)),
        conditions=_conditions(quality),
        probability=PAPR_PROBABILITY,
        oversampling=OVERSAMPLING,
    )


def _columns(quality: FilterQuality) -> dict[str, FilterQuality]:
    if quality.original:
        return {"original": quality.original, "optimised": quality}
    shape = quality.design.filter
    return {shape if isinstance(shape, str) else "own values": quality}


def _cells(quality: FilterQuality) -> list[str]:
    noise = quality.noise_enhancement_db
    return [
        "yes" if quality.decouples else "no",
        f"{quality.leak:.2%}" if quality.leak else "none",
        "singular" if math.isinf(noise) else f"{noise:.2f} dB",
        "no idle band" if quality.emission_db is None else f"{quality.emission_db:.2f} dB",
        f"{quality.papr_db:.2f} dB",
        f"{quality.papr_db_low:.2f} to {quality.papr_db_high:.2f}",
    ]


def _conditions(quality: FilterQuality) -> str:
    design = quality.design
    return (
        f"{quality.active} of {design.subcarriers} subcarriers active, guard {quality.guard:g}, "
        f"M = {design.subsymbols}, prefix {design.cyclic_prefix}, {design.modulations[-1]}"
    )


def _plot(columns: Mapping[str, FilterQuality], quality: FilterQuality, folder: Path) -> None:
    title = f"The prototype filter, K = {quality.design.subcarriers}, M = {quality.design.subsymbols}"
    with figure(folder / "filter.png", title, list(columns), panels=2) as (time, bins):
        for index, each in enumerate(columns.values()):
            _draw_filter(time, bins, each, index)
    with figure(folder / "signal.png", _conditions(quality), list(columns), panels=2) as (spectrum, peaks):
        for index, each in enumerate(columns.values()):
            _draw_spectrum(spectrum, each, index)
            _draw_peaks(peaks, each, index)


def _draw_filter(time: "Axes", bins: "Axes", quality: FilterQuality, index: int) -> None:
    design, shape = quality.design, pulse(quality.design)
    size, subsymbols = design.block_size, design.subsymbols
    samples = np.arange(size) - size // 2
    _line(time, samples / design.subcarriers, np.abs(shape[samples]) * math.sqrt(design.subcarriers), index)
    time.set(xlabel="time (subsymbols)", ylabel="magnitude of the pulse × √K")
    near = design.first_bin + subsymbols // 2 + samples[np.abs(samples) <= 2 * subsymbols]
    magnitudes = np.abs(np.fft.fft(shape)[near % size]) / math.sqrt(design.subcarriers)
    bins.plot(near, magnitudes, linestyle="none", **style(index))
    bins.set(xlabel="FFT bin", ylabel="magnitude of its spectrum / √K")
    bins.locator_params(axis="x", integer=True)


def _draw_spectrum(axes: "Axes", quality: FilterQuality, index: int) -> None:
    offsets, density = power_spectrum(quality.design, band := Band(quality.in_use, quality.guard))
    width = density.size // quality.design.subcarriers  # averaging hides a ripple that would fill the plot
    smooth = np.convolve(
        np.pad(density, (width // 2, width // 2 - 1), "wrap"), np.ones(width) / width, "valid"
    )
    _line(axes, offsets, 10 * np.log10(smooth), index)
    axes.set(xlabel="subcarriers from the band's middle", ylabel="power in one subcarrier's width (dB)")
    if quality.emission_db is not None and index == 0:
        edge = band.span / 2 + band.guard
        for side in (-1, 1):
            axes.axvspan(side * edge, side * quality.design.subcarriers / 2, color="0.92", zorder=0)
        axes.set_title("shaded: counted as emission", loc="right", fontsize="small")


def _draw_peaks(axes: "Axes", quality: FilterQuality, index: int) -> None:
    blocks = quality.peaks_db.size
    above = np.unique(np.geomspace(10, blocks - 1, 200).astype(int))  # fewer than ten blocks are only chance
    _line(axes, quality.peaks_db[-1 - above], above / blocks, index)
    axes.set(xlabel="peak over mean power (dB)", ylabel="share of blocks above", yscale="log")


def _line(axes: "Axes", x: Array, y: Array, index: int) -> None:
    step = max(len(x) // 8, 1)
    axes.plot(x, y, markevery=(index * step // 2, step), **style(index))
