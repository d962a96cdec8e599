"""What the sphere decoder's probes would show in floating point, with the model's pivots and best leaf."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Codes, Complexes, Reals, join_parts
from gfdm_model.chain.probe import Place, Probe
from gfdm_model.chain.stage import Stages
from gfdm_model.design.design import Design
from gfdm_model.design.prototype import mixing
from gfdm_model.floating.decouple import channel_matrices, received_vectors
from gfdm_model.link.stimulus import Chunk
from gfdm_model.parts.frontend.part import largest_response
from gfdm_model.parts.sphere.matrix import matrix_steps


def floating_values(
    design: Design, chunk: Chunk, stages: Stages, probes: Sequence[Probe]
) -> dict[Place, Array]:
    """Each is in its probe's order. The metric's terms are left out, because their sums stand for them."""
    unit = design.fft_gain / np.sqrt(design.constellation.energy)
    matrix = unit * channel_matrices(design, chunk.response)
    sigma = unit * np.sqrt(chunk.noise_variance * design.regularise)
    values: dict[Place, Array] = {
        ("entry", None): matrix,
        ("load", None): matrix,
        ("sigma", None): np.array([sigma]),
    }
    q, r = _factorise(matrix, sigma, stages["order"], values)
    grouped = design.fft_gain * received_vectors(design, chunk.samples)
    rotated = values["rotate", None] = (grouped.swapaxes(0, 1) @ q.conj()).swapaxes(0, 1)
    points = join_parts(design.constellation.integer_points)[stages["decisions"]]
    residual = rotated - (r @ points[..., None])[..., 0]
    costs = np.abs(residual) ** 2 + sigma**2 * (2 * design.constellation.peak**2 - np.abs(points) ** 2)
    for level in range(design.levels):
        values["residual", level] = residual[..., level]
        values["accumulate", level] = costs[..., level:].sum(axis=-1)
    for probe in probes:
        if probe.step == "energy":  # the inverse root is set against the exact one of the same mantissa
            values["inverse_root", probe.level] = reciprocal(np.frexp(probe.held)[0])
    return values


def constants(design: Design) -> Iterator[tuple[str, Array, Codes]]:
    unit = design.fft_gain / np.sqrt(design.constellation.energy)
    yield "weight", unit * mixing(design), matrix_steps(design).weights


def magnitudes(design: Design, earlier: Mapping[str, float]) -> dict[str, float]:
    """Gram-Schmidt only shortens a column, and Q's columns have unit length."""
    response, spectrum = largest_response(design), earlier["spectrum"]
    unit, noise = design.fft_gain / math.sqrt(design.constellation.energy), design.formats["noise"]
    column = unit * math.sqrt(design.receive * response**2 + noise.high * noise.lsb * design.regularise)
    return {
        "weight": unit * design.filter_peak,
        "matrix": unit * design.filter_peak * response,
        "column": column,
        "norm": column**2,
        "inverse_root": 2.0,
        "q": 1.0,
        "r": column,
        "rotated": spectrum * math.sqrt(design.receive),  # by Parseval, one antenna's bins share that energy
    }


def reciprocal(values: Reals) -> Reals:
    return np.divide(1, values, out=np.zeros_like(values), where=values > 0)


def _factorise(
    matrix: Complexes, sigma: float, order: Codes, values: dict[Place, Array]
) -> tuple[Array, Array]:
    """Q and R by projecting out each pivot. What that passes through is added to `values`."""
    count, rows, levels = matrix.shape
    each = np.arange(count)[:, None]
    columns = np.concatenate([matrix.swapaxes(1, 2), np.zeros((count, levels, levels))], axis=-1)
    q, r = np.zeros_like(matrix), np.zeros((count, levels, levels), np.complex128)
    values["measure", None] = np.linalg.norm(columns, axis=-1) ** 2
    for level in range(levels):
        pivot, waiting = columns[each[:, 0], order[:, level]], np.sort(order[:, level + 1 :])
        pivot[:, rows + level] = sigma
        norm = r[each[:, 0], level, order[:, level]] = np.linalg.norm(pivot, axis=-1)
        unit = pivot * reciprocal(norm)[:, None]
        along = r[each, level, waiting] = (columns[each, waiting] @ unit.conj()[..., None])[..., 0]
        columns[each, waiting] -= along[..., None] * unit[:, None]
        q[..., level] = unit[:, :rows]
        steps = {"energy": norm, "diagonal": norm, "normalise": unit, "project": along}
        steps |= {"update": columns[each, waiting], "downdate": np.abs(along) ** 2}
        values.update({(name, level): found for name, found in steps.items()})
    return q, np.take_along_axis(r, order[:, None], axis=-1)


def peaks(design: Design, seen: dict[str, float]) -> dict[str, float]:
    """A counter-hypothesis lies up to the clipping level above the best leaf, or anywhere without one."""
    known = seen | {"inverse_root": 2.0}
    if not design.soft_output:
        return known
    if isinstance(design.llr_clip, str):
        return {name: peak for name, peak in known.items() if name not in ("residual", "metric")}
    reach = design.llr_clip * seen["noise"] * design.fft_gain**2
    return known | {"residual": math.sqrt(seen["residual"] ** 2 + reach), "metric": seen["metric"] + reach}
