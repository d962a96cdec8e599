"""The templates that make up the C source, in order, and the constants that each takes from a design."""

import itertools
from collections.abc import Callable, Mapping

import numpy as np

from gfdm_model.design.design import Design
from gfdm_model.design.values import SPHERE, TWO_STAGE
from gfdm_model.parts.frontend.fft import fft_passes, stream_positions
from gfdm_model.parts.sphere.children import search_steps
from gfdm_model.parts.sphere.inverse_root import root_steps
from gfdm_model.parts.sphere.matrix import matrix_steps
from gfdm_model.parts.sphere.qr_steps import qr_steps
from gfdm_model.parts.sphere.regulariser import regulariser_steps
from gfdm_model.parts.sphere.rotation import rotation_step
from gfdm_model.parts.sphere.soft import llr_steps
from gfdm_model.parts.two_stage.channel_store import weighting
from gfdm_model.parts.two_stage.demapper import cost_steps, scales_of
from gfdm_model.parts.two_stage.despreader import estimate_steps, precision_steps
from gfdm_model.parts.two_stage.divider import index_bits
from gfdm_model.parts.two_stage.equaliser import equaliser_steps, inverse_steps

Sections = dict[str, Mapping[str, object]]


def sections(design: Design) -> Sections:
    front_end: Sections = {"arithmetic.c": {}, "frontend/fft.c": _fft(design), "frontend/permutation.c": {}}
    return front_end | _DETECTORS[design.algorithm](design) | {"receiver.c": {}}


def _fft(design: Design) -> Mapping[str, object]:
    passes = fft_passes(design)
    firsts = itertools.accumulate((len(each.twiddles) for each in passes), initial=0)
    twiddles = np.concatenate([each.twiddles for each in passes])
    return {
        "passes": [(p.length, p.radix, first, p.step) for p, first in zip(passes, firsts, strict=False)],
        "twiddles": twiddles if len(twiddles) else [(0, 0)],  # C has no empty array
        "positions": stream_positions(design.block_size),
    }


def _sphere(design: Design) -> Sections:
    qam, (root, table) = design.constellation, root_steps(design)
    return {
        "frontend/matrix.c": matrix_steps(design)._asdict(),
        "sphere/regulariser.c": regulariser_steps(design)._asdict() | {"amplitudes": qam.amplitudes},
        "sphere/inverse_root.c": root._asdict() | {"table": table},
        "sphere/sorted_qr.c": qr_steps(design)._asdict(),
        "sphere/rotation.c": {"rotate": rotation_step(design)},
        "sphere/children.c": search_steps(design)._asdict() | {"axis_codes": qam.axis_codes},
        **({"sphere/soft.c": llr_steps(design)._asdict()} if design.soft_output else {}),
        "sphere/walk.c": {},
        "sphere/search.c": {"pools": design.pools, "budget": design.vector_budget},
        "sphere/unsort.c": {},
        "sphere/detector.c": {},
    }


def _two_stage(design: Design) -> Sections:
    (inverse, table), (precision, mean_table) = inverse_steps(design), precision_steps(design)
    weights, (twiddles, estimate) = weighting(design), estimate_steps(design)
    modulations = [(qam.bits, *scales_of(design, qam), qam.amplitudes) for qam in design.constellations]
    return {
        "two_stage/hermitian.c": {},
        "two_stage/divider.c": {"index_bits": index_bits(design.formats["reciprocal"].fraction)},
        "two_stage/channel_store.c": weights._asdict() if weights else {"weights": [0], "entry": [0]},
        "two_stage/equaliser.c": inverse._asdict() | equaliser_steps(design)._asdict() | {"table": table},
        "two_stage/despreader.c": precision._asdict()
        | {"table": mean_table, "twiddles": twiddles, "estimate": estimate},
        "two_stage/demapper.c": cost_steps(design)._asdict() | {"modulations": modulations},
        "two_stage/detector.c": {},
    }


_DETECTORS: dict[str, Callable[[Design], Sections]] = {SPHERE: _sphere, TWO_STAGE: _two_stage}
