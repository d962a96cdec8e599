"""Every detector that a campaign can run, by name."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Complexes
from gfdm_model.baselines.ep import ExpectationPropagation
from gfdm_model.baselines.iterative import check_iterative
from gfdm_model.baselines.mcmc import Gibbs
from gfdm_model.baselines.mmse import Mmse
from gfdm_model.baselines.mmse_pic import MmsePic
from gfdm_model.baselines.near_ml import NearMl
from gfdm_model.baselines.system import check_size
from gfdm_model.baselines.zf import check_invertible, zero_forcing
from gfdm_model.chain.part import Reference
from gfdm_model.chains import check_computable, detector_of
from gfdm_model.design.design import Design
from gfdm_model.design.prototype import band
from gfdm_model.design.signals import new_tally
from gfdm_model.errors import InputError, one_of, real_number
from gfdm_model.fixed.fast_inputs import encode
from gfdm_model.fixed.fast_receiver import FastReceiver
from gfdm_model.floating.detector import Detected, Detector
from gfdm_model.parts.sphere.part import SPHERE
from gfdm_model.parts.two_stage.floating import check_two_stage_link
from gfdm_model.parts.two_stage.part import TWO_STAGE
from gfdm_model.vectors.vector_set import total


class Entry(NamedTuple):
    check: Callable[[Design], object]  # raises InputError for a design that the detector cannot take
    make: Callable[[Design, Complexes, float, np.random.SeedSequence], Detector]


class _Floating:
    def __init__(
        self, reference: Reference, design: Design, response: Complexes, noise_variance: float, _seed: object
    ) -> None:
        self._reference, self._design = reference, design
        self._receiver = reference.receiver(design, response, noise_variance)
        self.setup_multiplications = float(reference.setup_multiplications(design))

    def detect(self, samples: Complexes) -> Detected:
        stages = self._receiver.detect(samples)
        return _detected(self._reference, self._design, stages, stages.get("llr"))


class _Fixed:
    def __init__(self, design: Design, response: Complexes, noise_variance: float, _seed: object) -> None:
        self._design, self._receiver = design, FastReceiver.for_channel(design, response, noise_variance)
        self._reference = detector_of(design).reference
        self.setup_multiplications = float(self._reference.setup_multiplications(design))

    def detect(self, samples: Complexes) -> Detected:
        design = self._design
        stages, _ = self._receiver.detect(encode(design, "samples", samples, new_tally()))
        llr = stages["llr"] * design.formats["llr"].lsb if design.soft_output else None
        return _detected(self._reference, design, stages, llr)


def _detected(
    reference: Reference, design: Design, stages: Mapping[str, Array], llr: Array | None
) -> Detected:
    symbols, nodes = stages["symbols"].astype(np.uint8, copy=False), total(stages, "nodes")
    multiplications = reference.multiplications(design, len(symbols), nodes)
    return Detected(
        symbols, nodes, np.size(stages.get("nodes", ())), multiplications, total(stages, "cut_short"), llr
    )


DETECTORS = {
    "ml": Entry(band, partial(_Floating, SPHERE.reference)),  # exact, on the K small problems
    "fixed": Entry(check_computable, _Fixed),  # the bit-true model, with its formats and node budget
    "two-stage": Entry(check_two_stage_link, partial(_Floating, TWO_STAGE.reference)),
    "near-ml": Entry(check_size, NearMl),
    "zf": Entry(check_invertible, zero_forcing),
    "mmse": Entry(check_size, Mmse),
    "mcmc": Entry(check_size, Gibbs),
    "ep": Entry(check_iterative, ExpectationPropagation),
    "mmse-pic": Entry(check_iterative, MmsePic),
}


def check_detector(name: str, design: Design) -> None:
    """Refuse an unknown name, or a design that this detector cannot take. It needs no channel."""
    entry = DETECTORS[one_of("detector", name, DETECTORS)]
    try:
        entry.check(design)
    except InputError as error:
        raise InputError(f"detector {name}: {error}") from None


def make_detector(
    name: str, design: Design, response: Complexes, noise_variance: float, seed: np.random.SeedSequence
) -> Detector:
    """The detector for one channel, given as a response [receive, transmit, D]."""
    check_detector(name, design)
    shape = (design.receive, design.transmit, design.block_size)
    if response.shape != shape:
        raise InputError(f"the response must be [receive, transmit, D] = {shape}, not {response.shape}")
    if not np.isfinite(response).all():
        raise InputError("the response holds NaN or an infinite value")
    noise_variance = real_number("the noise variance", noise_variance, 0, 1e300)
    return DETECTORS[name].make(design, response.astype(np.complex128, copy=False), noise_variance, seed)
