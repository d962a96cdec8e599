"""The bit-true transmitter: from a payload to labels, to bins, to bodies, and to the DAC's codes."""

import math
from typing import NamedTuple

import numpy as np

from gfdm_model.arithmetic.arrays import Codes, Complexes, split_parts
from gfdm_model.arithmetic.quantise import Step, quantise_array
from gfdm_model.chain.stage import Stages
from gfdm_model.chain.unit import Run, Table
from gfdm_model.design.design import Design
from gfdm_model.design.prototype import mixing
from gfdm_model.design.steps import StepMaker, per_design
from gfdm_model.errors import InputError
from gfdm_model.parts.frontend.fft import transform
from gfdm_model.parts.transmitter.layout import Kind, fades, has_modulation, layout_of
from gfdm_model.parts.transmitter.packet import HEADER_BITS, MODULATIONS, Header, header_bits, labels_of
from gfdm_model.parts.transmitter.settings import level

TOO_LONG, NO_SUCH_MODULATION = 1, 2  # the bits of `dropped`
# The stage of each of a header's fields.
SETTINGS = ("payload_bytes", "packet_modulation", "packet_rate", "training_interval", "scrambler_seed")
AS_FFT = {"samples": "bins", "twiddle": "ifft_twiddle", "fft": "ifft", "spectrum": "body"}
POINT_BITS = 4  # of a part of any integer point


def header_of(stages: Stages) -> Header:
    return Header(*(int(stages[name]) for name in SETTINGS))


def dropped(design: Design, header: Header) -> int:
    is_lacking = not has_modulation(design, header.modulation)
    return TOO_LONG * (header.length > design.max_payload) + NO_SUCH_MODULATION * is_lacking


def pack(run: Run) -> Stages:
    design, header = run.design, header_of(run.stages)
    if cause := dropped(design, header):
        symbols = layout_of(design).data_bins.size
        labels, bits = np.zeros((0, design.transmit, symbols), np.int64), np.zeros(HEADER_BITS, np.int64)
    else:
        labels, bits = (
            labels_of(design, header, run.stages["payload"].astype(np.uint8).tobytes()),
            header_bits(header),
        )
    return {
        "dropped": np.array(cause),
        "header": bits,
        "payload_blocks": np.array(len(labels)),
        "labels": labels,
    }


class Mixing(NamedTuple):
    """The constants, at the scale that the IFFT turns into the DAC's."""

    exact: Complexes  # [row, M]: M rows for each modulation; one for known bins; one for tones
    codes: Codes
    step: Step


@per_design
def mixing_of(design: Design) -> Mixing:
    make, first = StepMaker(design), np.eye(design.subsymbols)[:1]
    unit, lsb = level(design) / design.fft_gain, design.formats["bins"].lsb
    tone = math.sqrt(layout_of(design).spacing * design.transmit)
    # A known bin has one term, so it is rounded at once to what `bins` holds.
    known = [np.round(unit * each / lsb) * lsb * first for each in (1, tone)]
    rows = [unit * mixing(design) / math.sqrt(qam.energy) for qam in design.constellations]
    exact = np.concatenate([*rows, *known], dtype=np.complex128)
    width = make.width["mixing"] + POINT_BITS + (2 * design.subsymbols).bit_length()
    return Mixing(
        exact, make.constants("mixing", exact), make.into("bins", width, make.fraction["mixing"], "mixing")
    )


def spread(run: Run) -> Stages:
    """A bin is the exact sum of its subcarrier's integer points times their constants, quantised once."""
    design, header, layout = run.design, header_of(run.stages), layout_of(run.design)
    if run.stages["dropped"]:
        return {
            "block_count": np.array(0),
            "bins": np.zeros((0, design.transmit, design.block_size, 2), np.int64),
        }
    (_, codes, step), kinds, size = mixing_of(design), layout.kinds(header), design.subsymbols
    # Every value is a whole number far below 2^53, so floating point is exact here.
    constants = run.tables.get("mixing", codes) @ [1, 1j]
    exact = layout.known_points(kinds, run.stages["header"])
    exact[0] *= constants[-1, 0]
    exact[1:] *= constants[-2, 0]
    points = (header.constellation.integer_points @ [1, 1j])[run.stages["labels"]]
    first = size * design.modulations.index(MODULATIONS[header.modulation])
    by_subcarrier = points.reshape(*points.shape[:2], size, -1).swapaxes(2, 3)
    places = np.ix_(kinds == Kind.PAYLOAD, np.arange(design.transmit), layout.data_bins.ravel())
    exact[places] = (by_subcarrier @ constants[first : first + size].T).reshape(*points.shape)
    bins = quantise_array(split_parts(exact).astype(np.int64), step, run.tally)
    return {"block_count": np.array(len(kinds)), "bins": bins}


@per_design
def as_fft(design: Design) -> Design:
    return design.seen_as(AS_FFT)


def invert(run: Run) -> Stages:
    """The inverse transform is the forward one, read backwards."""
    bins, size = run.stages["bins"], run.design.block_size
    spectrum = transform(as_fft(run.design), bins.reshape(1, -1, size, 2), run.tally[None], run.tables)
    return {"body": spectrum.reshape(bins.shape)[:, :, -np.arange(size) % size]}


class Window(NamedTuple):
    fades: Codes  # [window]
    shift: int  # their fraction bits
    step: Step


@per_design
def window_of(design: Design) -> Window:
    make, dac = StepMaker(design), design.formats["dac"]
    if dac.fraction != dac.width - 1:
        raise InputError(
            f"the format of dac, {dac}, must have a full scale of 1, as fxp-s{dac.width}/{dac.width - 1} has"
        )
    codes = make.constants("ramp", fades(design) + 0j)[:, 0] if design.window else np.zeros(0, np.int64)
    if (shift := make.fraction.get("ramp", 0)) < 0:
        raise InputError(f"the format of ramp, {design.formats['ramp']}, must hold fractions")
    width = make.width["body"] + max(make.width.get("ramp", 0), shift) + 3
    return Window(codes, shift, make.into("dac", width, make.fraction["body"] + shift, "body"))


def join(run: Run) -> Stages:
    """Each segment fades in from the one before. A dropped packet is one sample of silence."""
    design, layout, (codes, shift, step) = run.design, layout_of(run.design), window_of(run.design)
    if not len(bodies := run.stages["body"]):
        return {"sample_count": np.array(1), "dac": np.zeros((1, design.transmit, 2), np.int64)}
    (plain, tails), ramps = layout.segments(bodies), layout.ramps(len(bodies))
    exact = plain << shift
    exact[ramps] += run.tables.get("ramp", codes)[:, None, None] * (tails - plain[ramps])
    return {"sample_count": np.array(len(exact)), "dac": quantise_array(exact, step, run.tally)}


def mixing_table(design: Design) -> list[Table]:
    return [Table("mixing", mixing_of(design).codes, signal="mixing")]


def ramp_table(design: Design) -> list[Table]:
    return [Table("ramp", window_of(design).fades, ("value",), signal="ramp")] if design.window else []
