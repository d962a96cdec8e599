"""What the two-stage detector's probes would show in floating point, with the model's floor and loading."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Codes, Complexes, Reals
from gfdm_model.chain.probe import Place, Probe
from gfdm_model.chain.stage import Stages
from gfdm_model.design.design import Design
from gfdm_model.design.prototype import bin_weights, despreading, subcarrier_bins
from gfdm_model.floating.decouple import received_vectors
from gfdm_model.link.stimulus import Chunk
from gfdm_model.parts.frontend.part import largest_response
from gfdm_model.parts.two_stage.channel_store import weighting
from gfdm_model.parts.two_stage.despreader import estimate_steps, mean_gain, precision_steps
from gfdm_model.parts.two_stage.divider import exact_reciprocals
from gfdm_model.parts.two_stage.equaliser import inverse_steps


def floating_values(
    design: Design, chunk: Chunk, stages: Stages, probes: Sequence[Probe]
) -> dict[Place, Array]:
    """Each is in its probe's order."""
    formats, size, identity = design.formats, design.subsymbols, np.eye(design.transmit)
    noise = max(chunk.noise_variance, inverse_steps(design)[0].least_noise * formats["noise"].lsb)
    loading = precision_steps(design)[0].loading * formats["covariance"].lsb / size
    matrix = (
        np.moveaxis(chunk.response[..., subcarrier_bins(design)], (0, 1), (2, 3))
        * bin_weights(design)[:, None, None]
    )
    gram = matrix.conj().swapaxes(2, 3) @ matrix + noise * identity
    inverse = np.linalg.inv(gram)
    mean = noise * inverse.mean(axis=1) + loading * identity
    precision = np.linalg.inv(mean)

    grouped = received_vectors(design, chunk.samples).reshape(-1, design.active_count, design.receive, size)
    matched = design.fft_gain * np.einsum("kirt,bkri->bkit", matrix.conj(), grouped)
    equalised = np.einsum("kits,bkis->bkit", inverse, matched)
    symbols = np.einsum("bkit,im->bkmt", equalised, despreading(design)) / design.fft_gain / math.sqrt(size)
    amplitudes = symbols * math.sqrt(design.using(chunk.modulation).constellation.energy)
    values = {
        "entry": matrix,
        "gram": _elements(gram),
        "covariance": _elements(noise * inverse),
        "mean": _elements(mean) * mean_gain(design),
        "precision": _elements(precision),
        "matched": matched,
        "equalised": equalised,
        "estimate": design.estimate_gain * symbols.swapaxes(2, 3),
        "amplitude": amplitudes,
        "correlation": np.einsum("kts,bkms->bkmt", precision, amplitudes),
    }
    return {(step, None): each for step, each in values.items()}


def _elements(matrices: Complexes) -> Reals:
    upper = matrices[..., 0, 1:]
    return np.concatenate([np.einsum("...tt->...t", matrices).real, upper.real, upper.imag], axis=-1)


def constants(design: Design) -> Iterator[tuple[str, Array, Codes]]:
    if steps := weighting(design):
        yield "weight", bin_weights(design), steps.weights
    yield "twiddle", despreading(design), estimate_steps(design)[0]
    yield "reciprocal", exact_reciprocals(design, 1), inverse_steps(design)[1]
    yield "reciprocal", exact_reciprocals(design, mean_gain(design)), precision_steps(design)[1]


def magnitudes(design: Design, earlier: Mapping[str, float]) -> dict[str, float]:
    response, spectrum = largest_response(design), earlier["spectrum"]
    weight, noise = float(np.abs(bin_weights(design)).max()), design.formats["noise"]
    loading = precision_steps(design)[0].loading * design.formats["covariance"].lsb / design.subsymbols
    return {
        "weight": weight,
        "matrix": weight * response,
        "gram": design.receive * (weight * response) ** 2 + noise.high * noise.lsb,
        "matched": design.receive * weight * response * spectrum,
        "reciprocal": 2.0,
        "covariance": 1 + loading,
        "precision": 1 / loading,
    }


def peaks(design: Design, seen: dict[str, float]) -> dict[str, float]:
    """A covariance is at most 1, until rounding has moved a null eigenvalue of A towards 0."""
    return seen | {"reciprocal": 2.0, "covariance": 1.9}
