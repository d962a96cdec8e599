"""A picture of one received channel: its spectrum, response and constellation, and what is left of it."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from gfdm_model.acquisition.acquired import Acquired
from gfdm_model.acquisition.kalman import PHASE, RESIDUAL
from gfdm_model.arithmetic.arrays import Array, Reals
from gfdm_model.design.design import Design
from gfdm_model.design.prototype import used_bins
from gfdm_model.errors import InputError, whole_number
from gfdm_model.files.atomic import check_writable, protecting
from gfdm_model.files.designs.design_file import DesignSource, load_design
from gfdm_model.files.reading import PathLike
from gfdm_model.link.stimulus import Stimulus
from gfdm_model.reports.plots import new_sheet, save
from gfdm_model.vectors.fit.excerpt import Excerpt

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FORMS = (".png", ".svg", ".pdf")
SYMBOLS = 20_000  # about so many are drawn
_MOST_BLOCKS = 20_000  # against time
_FLOOR = 1e-12


def check_plot(path: PathLike, stimulus: Stimulus, channel: int, overwrite: bool) -> None:
    whole_number("the channel or burst to plot", channel, 0, stimulus.channels - 1)
    check_plot_file(path, getattr(stimulus, "files", ()), overwrite)


def check_plot_file(path: PathLike, inputs: Iterable[PathLike], overwrite: bool) -> None:
    if Path(path).suffix.lower() not in FORMS:
        raise InputError(f"the suffix of {path} must tell the plot's form: {', '.join(FORMS)}")
    with protecting(*inputs):
        check_writable(path, overwrite=overwrite)


def plot_link(
    design: DesignSource, stimulus: Stimulus, path: PathLike, *, channel: int = 0, overwrite: bool = False
) -> None:
    """Draw one channel, or one burst of a recording, in floating point, as PNG, SVG or PDF."""
    design = load_design(design)
    check_plot(path, stimulus, channel, overwrite)
    stimulus.describe(design)
    chunk = next(stimulus.chunks(design, channel))
    samples = chunk.samples[: max(SYMBOLS // (design.transmit * design.data_size), 2)]
    excerpt = Excerpt(
        design.using(chunk.modulation), channel, 0, samples, chunk.response, chunk.noise_variance, 1
    )
    sheet, panels = link_sheet(excerpt, excerpt)
    if isinstance(stimulus, Acquired):
        _burst_in_time(panels[4], stimulus, channel, excerpt)
        draw_every(panels[5], stimulus.bursts, channel, "burst")
    else:
        _residual_in_time(panels[4], excerpt, np.arange(len(samples)), excerpt.residuals().mean(axis=1))
        panels[5].remove()
    sheet.suptitle(
        f"Channel {channel} of {stimulus.channels}, at the receiver's level; above, {len(samples)} blocks"
    )
    save(sheet, path, Path(path).suffix.lower()[1:], overwrite=overwrite)


def link_sheet(excerpt: Excerpt, raw: Excerpt) -> tuple["Figure", list["Axes"]]:
    """The last two of its six panels are left to the caller. `raw` gives the spectrum."""
    sheet = new_sheet(11, 11)
    panels = list(sheet.subplots(3, 2).ravel())
    _spectrum(panels[0], raw)
    for axes, draw in zip(panels[1:], (_response, _constellation, _residual), strict=False):
        draw(axes, excerpt)
    for axes in panels:
        axes.grid(color="0.9")
    return sheet, panels


def _db(power: Array | float) -> Reals:
    return 10 * np.log10(np.maximum(power, _FLOOR))


def _by_bin(axes: "Axes", design: Design, curves: dict[str, Reals]) -> None:
    bins = np.fft.fftshift(np.fft.fftfreq(design.block_size)) * design.block_size
    for label, values in curves.items():
        axes.plot(bins, np.fft.fftshift(values), ".-", lw=0.8, ms=2, label=label)
    axes.set_xlabel("FFT bin")


def _noise_line(axes: "Axes", excerpt: Excerpt) -> None:
    if excerpt.noise_variance:
        axes.axhline(float(_db(excerpt.noise_variance)), color="k", ls="--", lw=1, label="N0")
    axes.legend(fontsize="small", ncols=3)


def _spectrum(axes: "Axes", excerpt: Excerpt) -> None:
    design = excerpt.design
    power = (np.abs(np.fft.fft(excerpt.samples[..., design.cyclic_prefix :], norm="ortho")) ** 2).mean(axis=0)
    _by_bin(axes, design, {f"receive {antenna}": _db(each) for antenna, each in enumerate(power)})
    axes.set(title="Received spectrum", ylabel="power (dB)")
    _noise_line(axes, excerpt)


def _response(axes: "Axes", excerpt: Excerpt) -> None:
    design = excerpt.design
    power = np.where(used_bins(design), _db(np.abs(excerpt.response) ** 2), np.nan)
    _by_bin(axes, design, {f"{t} → {r}": power[r, t] for r, t in np.ndindex(power.shape[:2])})
    axes.set(title="Channel, transmit → receive", ylabel="gain (dB)")
    axes.legend(fontsize="small", ncols=4)


def _constellation(axes: "Axes", excerpt: Excerpt) -> None:
    design, symbols = excerpt.design, excerpt.equalised()
    for antenna, each in enumerate(np.split(symbols, design.transmit, axis=-1)):
        drawn = each.ravel()
        axes.plot(drawn.real, drawn.imag, ".", ms=2, alpha=0.5, label=f"transmit {antenna}", rasterized=True)
    points = design.constellation.points
    axes.plot(points.real, points.imag, "k+")
    axes.set(
        title="Symbols after unbiased MMSE", xlabel="I", ylabel="Q", xlim=(-2, 2), ylim=(-2, 2), aspect=1
    )
    axes.legend(fontsize="small", markerscale=4, ncols=2, loc="upper center")


def _residual(axes: "Axes", excerpt: Excerpt) -> None:
    size = excerpt.design.subcarriers
    subcarriers = (np.array(excerpt.design.allocation.active) + size // 2) % size - size // 2
    axes.plot(subcarriers, _db(excerpt.residuals().mean(axis=0)), ".", label="|y − F·x|² for each row")
    axes.set(title="Residual after ML detection", xlabel="subcarrier", ylabel="power (dB)")
    _noise_line(axes, excerpt)


def _residual_in_time(axes: "Axes", excerpt: Excerpt, blocks: Array, residuals: Reals) -> None:
    axes.plot(blocks, _db(residuals), ".-", lw=0.8, label="residual")
    axes.set(title="Residual against time", xlabel="block", ylabel="power (dB)")
    axes.locator_params(axis="x", integer=True)
    _noise_line(axes, excerpt)


def _burst_in_time(axes: "Axes", capture: Acquired, channel: int, excerpt: Excerpt) -> None:
    blocks = np.arange(min(capture.blocks, _MOST_BLOCKS))
    notes, design = capture.notes(channel, range(len(blocks))), excerpt.design
    _residual_in_time(axes, excerpt, blocks, notes[:, RESIDUAL] * capture.gains(capture.design)[channel] ** 2)
    steady = 2 * np.pi * capture.bursts[channel].frequency_offset * design.block_samples * blocks
    phases = axes.twinx()
    phases.plot(blocks, np.degrees(notes[:, PHASE] - notes[0, PHASE] - steady), color="C1", lw=0.8)
    phases.set_ylabel("phase, beyond the frequency offset (°)", color="C1")


def draw_every(axes: "Axes", bursts: Sequence[Any], channel: int, what: str) -> None:
    """Bursts, or packets that have the same readings."""
    starts = [each.start for each in bursts]
    for antenna, values in enumerate(zip(*(each.snr_db_each for each in bursts), strict=True)):
        axes.plot(starts, values, ".-", lw=0.8, label=f"Es/N0, receive {antenna}")
    axes.plot(starts, [-each.evm_db for each in bursts], "k.-", lw=0.8, label="−EVM")
    if faulty := [(each.start, -each.evm_db) for each in bursts if each.fault]:
        axes.plot(*zip(*faulty, strict=True), "rx", label="has a warning")
    axes.axvline(starts[channel], color="0.6", lw=0.8)
    axes.set(title=f"Every {what} of the recording", xlabel="sample", ylabel="dB")
    axes.legend(fontsize="small", ncols=2)
