"""A picture of one received channel: its spectrum, response and constellation, and the residual."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Reals
from gfdm_model.design.design import Design
from gfdm_model.design.prototype import used_bins
from gfdm_model.errors import InputError, whole_number
from gfdm_model.files.atomic import check_writable, protecting
from gfdm_model.files.designs.design_file import DesignSource, load_design
from gfdm_model.files.reading import PathLike
from gfdm_model.link.stimulus import Stimulus
from gfdm_model.reports.plots import save
from gfdm_model.vectors.fit.excerpt import Excerpt

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FORMS = (".png", ".svg", ".pdf")
_SYMBOLS = 20_000  # about so many are drawn
_FLOOR = 1e-12


def check_plot_path(path: PathLike, stimulus: Stimulus, overwrite: bool) -> None:
    if Path(path).suffix.lower() not in FORMS:
        raise InputError(f"the suffix of {path} must tell the plot's form: {', '.join(FORMS)}")
    with protecting(*getattr(stimulus, "files", ())):
        check_writable(path, overwrite=overwrite)


def plot_link(
    design: DesignSource, stimulus: Stimulus, path: PathLike, *, channel: int = 0, overwrite: bool = False
) -> None:
    """Draw one channel's first blocks, in floating point, as PNG, SVG or PDF."""
    from matplotlib.figure import Figure

    design = load_design(design)
    check_plot_path(path, stimulus, overwrite)
    stimulus.describe(design)
    chunk = next(stimulus.chunks(design, whole_number("the channel", channel, 0, stimulus.channels - 1)))
    samples = chunk.samples[: max(_SYMBOLS // (design.transmit * design.data_size), 2)]
    excerpt = Excerpt(
        design.using(chunk.modulation), channel, 0, samples, chunk.response, chunk.noise_variance, 1
    )
    sheet = Figure(figsize=(11, 8), layout="constrained")
    for axes, draw in zip(
        sheet.subplots(2, 2).flat, (_spectrum, _response, _constellation, _residual), strict=True
    ):
        axes.grid(color="0.9")
        draw(axes, excerpt)
    sheet.suptitle(
        f"Channel {channel} of {stimulus.channels}: its first {len(samples)} blocks, at the receiver's level"
    )
    save(sheet, path, Path(path).suffix.lower()[1:], overwrite=overwrite)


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
    design, (received, matrix) = excerpt.design, excerpt.problem()
    adjoint = matrix.conj().swapaxes(1, 2)
    floor = excerpt.noise_variance + _FLOOR * (1 + np.mean(np.abs(matrix) ** 2))
    weights = np.linalg.solve(adjoint @ matrix + floor * np.eye(design.levels), adjoint)
    gains = np.einsum("kcr,krc->kc", weights, matrix).real.clip(min=_FLOOR)
    symbols = np.einsum("kcr,bkr->bkc", weights, received) / gains
    for antenna, each in enumerate(np.split(symbols, design.transmit, axis=-1)):
        axes.plot(
            each.real.ravel(),
            each.imag.ravel(),
            ".",
            ms=2,
            alpha=0.5,
            label=f"transmit {antenna}",
            rasterized=True,
        )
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
