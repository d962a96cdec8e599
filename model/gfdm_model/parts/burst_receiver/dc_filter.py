"""DC removal. It comes first, since a frequency correction would move the DC onto an active bin."""

import numpy as np

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.arithmetic.kernel import kernel
from gfdm_model.arithmetic.quantise import Step, quantise
from gfdm_model.chain.ports import Packer, Port, Ports
from gfdm_model.chain.stage import Rate, Stages
from gfdm_model.chain.unit import Run, Unit
from gfdm_model.design.design import Design
from gfdm_model.design.steps import StepMaker, per_design
from gfdm_model.errors import InputError
from gfdm_model.parts.burst_receiver.geometry import geometry_of
from gfdm_model.parts.burst_receiver.rows import of_signal, port

GUARD = 2  # the fraction bits that the DC has beyond the ADC's


@per_design
def centring(design: Design) -> Step:
    make, adc = StepMaker(design), design.formats["adc"]
    if adc.fraction != adc.width - 1:
        raise InputError(
            f"the format of adc, {adc}, must have a full scale of 1, as fxp-s{adc.width}/{adc.width - 1} has"
        )
    return make.into("centred", adc.width + GUARD + 1, adc.fraction + GUARD, "adc")


def _compute(run: Run) -> Stages:
    shift, step = geometry_of(run.design).dc_shift, centring(run.design)
    adc, (sums, seen) = np.ascontiguousarray(run.stages["adc"]), run.state
    return {"centred": _centre(adc, sums, seen, shift, step, run.tally)}


@kernel
def _centre(adc: Codes, sums: Codes, seen: Codes, shift: int, step: Step, tally: Codes) -> Codes:
    """At first it is nearly a running mean, so that a packet can follow a reset at once."""
    centred, given = np.empty(adc.shape, np.int64), adc.reshape(len(adc), len(sums))
    found, boost = centred.reshape(given.shape), shift
    for n in range(len(given)):
        seen[0] += 1
        while boost and seen[0] >> shift - boost > 1:
            boost -= 1
        for part in range(len(sums)):
            error = (given[n, part] << GUARD) - (sums[part] >> shift)
            sums[part] += error << boost
            found[n, part] = quantise(error, step, tally)
    return centred


def adc_port(pack: Packer) -> Port:
    return port(pack, "one sample of each receive antenna", adc="adc")


def centred_port(pack: Packer, **more: str) -> Port:
    return port(pack, "one sample of each receive antenna", ends=None, centred="centred", **more)


DC_FILTER = Unit(
    name="dc_filter",
    rate=Rate.BURST,
    reads=("adc",),
    compute=_compute,
    state=lambda design: (np.zeros(2 * design.receive, np.int64), np.zeros(1, np.int64)),
    stages=lambda design: [
        of_signal(design, "sample", "centred", "centred", "without the DC", receive=design.receive)
    ],
    steps=lambda design: {"centre": centring(design)},
    obeys=("centred",),
    ports=lambda pack: Ports(data=adc_port(pack), output=centred_port(pack)),
    work=lambda design, results: results["centred"].size // 4,
)
