"""The receiver's own inputs."""

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Codes
from gfdm_model.chain.ports import Packer, Port
from gfdm_model.chain.stage import Rate, Stage, Stages, counter
from gfdm_model.design.design import Design
from gfdm_model.errors import InputError
from gfdm_model.link.encoding import at_full_scale


def input_stages(design: Design) -> list[Stage]:
    formats, receive = design.formats, {"receive": design.receive}
    samples = receive | {"sample": design.block_samples}
    bins = receive | {"transmit": design.transmit, "bin": design.block_size}
    modulation = Stage("modulation", Rate.BURST, {}, counter(7), "bits a symbol")
    return [
        Stage("samples", Rate.BLOCK, samples, formats["samples"], "the input", is_complex=True),
        Stage("response", Rate.BURST, bins, formats["response"], "fft(taps, D)", is_complex=True),
        Stage("noise", Rate.BURST, {}, formats["noise"], "N0, at least one code", check=_check_noise),
        *([modulation] if design.has_modulation_list else []),
    ]


def _check_noise(codes: Codes) -> None:
    if (codes < 1).any():
        raise InputError("noise must be at least one code")


def response_port(pack: Packer) -> Port:
    size = pack.design.block_size
    pairs = pack.field("response", pack.places("response").reshape(-1, size).T)
    fields = (pairs, pack.noise(size), *pack.modulation(size))
    return Port("one bin, from 0 up; entry r·T + t", fields, checks_last=True)


def clipped_inputs(design: Design, stages: Stages) -> Array:
    """[block, 2]: whether a sample after the prefix is at full scale, and whether the response is."""
    body = stages["samples"][:, :, design.cyclic_prefix :]
    samples = at_full_scale(design, "samples", body).any(axis=(1, 2, 3))
    response = at_full_scale(design, "response", stages["response"]).any()
    return np.stack(np.broadcast_arrays(samples, response), axis=-1)
