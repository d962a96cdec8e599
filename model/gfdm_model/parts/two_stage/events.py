"""The two-stage detector's events."""

from collections.abc import Iterator

import numpy as np

from gfdm_model.chain.event import Bounds, Event, event
from gfdm_model.chain.stage import Stages
from gfdm_model.chain.unit import Run
from gfdm_model.design.design import Design
from gfdm_model.design.signals import new_tally
from gfdm_model.parts.two_stage.demapper import AMPLITUDE_SCALE_FRACTION, DEMAPPER, cost_steps, scales_of
from gfdm_model.parts.two_stage.despreader import estimate_steps
from gfdm_model.parts.two_stage.equaliser import INVERSE, inverse_steps


def events(design: Design, stages: Stages) -> list[Event]:
    return sorted(_events(design, stages), key=lambda each: each.kind)


def _events(design: Design, stages: Stages) -> Iterator[Event]:
    singular, (channels, blocks) = np.int64(0), stages["symbols"].shape[:2]
    tied = np.zeros_like(stages["symbols"])
    for channel in range(channels):
        own = {name: codes[channel] for name, codes in stages.items()}
        singular += np.count_nonzero(
            INVERSE.compute(Run(design, own, new_tally()))["reciprocal"][..., 1] == 0
        )
        other = DEMAPPER.compute(Run(design, own, new_tally(blocks), {"tied_bit": 1}))
        tied[channel] = other["symbols"] ^ own["symbols"]

    least, saturates = inverse_steps(design)[0].least_noise, design.formats["gram"].overflow == "saturate"
    positive = "with one antenna, A is at least N0" if design.transmit == 1 and saturates else None
    yield event("inverse", "a determinant that is not positive", singular, positive)
    yield event(
        "inverse",
        "N0 below its floor",
        np.sum(stages["noise"] < least),
        "it is one code" if least <= 1 else None,
    )

    bits = stages.get("modulation", np.full(channels, design.constellation.bits))
    for name, qam in zip(design.modulations, design.constellations, strict=True):
        for antenna in range(design.transmit):
            where, own_channels = f"of {name} at antenna {antenna}", (bits == qam.bits, slice(None), antenna)
            for label, count in enumerate(
                np.bincount(stages["symbols"][own_channels].ravel(), minlength=qam.size)
            ):
                yield event("label", f"label {label} {where}", count)
            yield event("tie", f"a bit {where}", np.count_nonzero(tied[own_channels]))
            if design.soft_output and not isinstance(design.llr_clip, str):
                sizes = np.abs(stages["llr"][own_channels])
                yield event("clip", f"an LLR {where}", np.sum(sizes == cost_steps(design).clipped))


def limits(design: Design) -> Bounds:
    formats = design.formats
    largest = {name: -spec.low * spec.lsb for name, spec in formats.items()}
    twiddles, step = estimate_steps(design)
    spread = np.abs(twiddles).sum(axis=(0, 2)).max() * 2.0**-step.shift * formats["estimate"].lsb
    scale = scales_of(design, design.constellation).amplitude / 2**AMPLITUDE_SCALE_FRACTION
    terms = 2 * design.transmit - 1
    found = {
        "estimate": (spread * -formats["equalised"].low, "full-scale bins give"),
        "amplitude": (scale * largest["estimate"], "a full-scale estimate gives"),
        "correlation": (terms * largest["precision"] * largest["amplitude"], "full-scale factors give"),
    }
    if design.soft_output:
        found["llr"] = (cost_steps(design).clipped * formats["llr"].lsb, "a clipped LLR is")
    return found
