"""Every detector that a campaign can run, by name."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Complexes
from gfdm_model.arithmetic.formats import Format
from gfdm_model.baselines.ep import ExpectationPropagation
from gfdm_model.baselines.iterative import check_iterative
from gfdm_model.baselines.mcmc import Gibbs
from gfdm_model.baselines.mmse import Mmse
from gfdm_model.baselines.mmse_pic import MmsePic
from gfdm_model.baselines.near_ml import NearMl
from gfdm_model.baselines.system import check_size
from gfdm_model.baselines.zf import check_invertible, zero_forcing
from gfdm_model.chains import check_computable
from gfdm_model.design.design import Design
from gfdm_model.design.prototype import band
from gfdm_model.design.signals import new_tally
from gfdm_model.errors import InputError, one_of, real_number
from gfdm_model.fixed.fast_inputs import encode
from gfdm_model.fixed.fast_receiver import FastReceiver
from gfdm_model.floating import complexity
from gfdm_model.floating.detector import Detected, Detector
from gfdm_model.parts.sphere.floating.receiver import FloatingReceiver
from gfdm_model.parts.two_stage.floating import TwoStageReceiver, check_two_stage_link

__all__ = ["DETECTORS", "Detected", "Detector", "check_detector", "make_detector"]


class Entry(NamedTuple):
    summary: str
    check: Callable[[Design], object]  # raises InputError for a design that the detector cannot take
    make: Callable[[Design, Complexes, float, np.random.SeedSequence], Detector]


class _Ml:
    def __init__(self, design: Design, response: Complexes, noise_variance: float, _seed: object) -> None:
        self._design = design
        self._receiver: FloatingReceiver | TwoStageReceiver = FloatingReceiver(
            design, response, noise_variance
        )
        self.setup_multiplications = float(complexity.proposed_sqrd(design))

    def detect(self, samples: Complexes) -> Detected:
        return _from_stages(self._design, self._receiver.detect(samples))


class _TwoStage(_Ml):
    def __init__(self, design: Design, response: Complexes, noise_variance: float, _seed: object) -> None:
        self._design, self._receiver = design, TwoStageReceiver(design, response, noise_variance)
        self.setup_multiplications = complexity.two_stage_setup(design)


class _Fixed:
    def __init__(self, design: Design, response: Complexes, noise_variance: float, _seed: object) -> None:
        self._design, self._receiver = design, FastReceiver.for_channel(design, response, noise_variance)
        setup = complexity.proposed_sqrd if design.has_search else complexity.two_stage_setup
        self.setup_multiplications = float(setup(design))

    def detect(self, samples: Complexes) -> Detected:
        stages, _ = self._receiver.detect(encode(self._design, "samples", samples, new_tally()))
        return _from_stages(self._design, stages, self._design.formats.get("llr"))


def _from_stages(design: Design, stages: Mapping[str, Array], llr_format: Format | None = None) -> Detected:
    symbols = stages["symbols"].astype(np.uint8, copy=False)
    llr = stages["llr"] * llr_format.lsb if llr_format else stages.get("llr")
    if "nodes" not in stages:
        return Detected(symbols, 0, 0, len(symbols) * complexity.two_stage(design), 0, llr)
    nodes = int(stages["nodes"].sum())
    multiplications = len(symbols) * complexity.rotation(design) + complexity.search(design, nodes)
    return Detected(
        symbols, nodes, stages["nodes"].size, multiplications, int(stages["cut_short"].sum()), llr
    )


DETECTORS = {
    "ml": Entry("exact maximum likelihood on the K small problems", band, _Ml),
    "fixed": Entry("the bit-true model, with its formats and node budget", check_computable, _Fixed),
    "two-stage": Entry("MMSE on each bin, then max-log over the antennas", check_two_stage_link, _TwoStage),
    "near-ml": Entry("MMSE-SQRD of the whole matrix, group search and cancellation", check_size, NearMl),
    "zf": Entry("zero forcing", check_invertible, zero_forcing),
    "mmse": Entry("unbiased linear MMSE", check_size, Mmse),
    "mcmc": Entry("Gibbs sampling from the MMSE decision", check_size, Gibbs),
    "ep": Entry("expectation propagation", check_iterative, ExpectationPropagation),
    "mmse-pic": Entry("MMSE with parallel cancellation of soft symbols", check_iterative, MmsePic),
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
