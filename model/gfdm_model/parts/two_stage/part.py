"""The two-stage detector as a whole."""

from gfdm_model.chain.part import Detector, Reference, Variant
from gfdm_model.chain.ports import Ports
from gfdm_model.chain.unit import Sections, Unit
from gfdm_model.design.design import Design
from gfdm_model.floating import complexity
from gfdm_model.parts.frontend.inputs import response_port
from gfdm_model.parts.frontend.permutation import grouped_port
from gfdm_model.parts.frontend.reorder import labels_port
from gfdm_model.parts.two_stage import events, proofs, ranges, stimuli
from gfdm_model.parts.two_stage.channel_store import CHANNEL_STORE, weighting
from gfdm_model.parts.two_stage.demapper import DEMAPPER, cost_steps, scales_of
from gfdm_model.parts.two_stage.despreader import DESPREADER, PRECISION, estimate_steps, precision_steps
from gfdm_model.parts.two_stage.divider import index_bits
from gfdm_model.parts.two_stage.equaliser import EQUALISER, INVERSE, equaliser_steps, inverse_steps
from gfdm_model.parts.two_stage.floating import TwoStageReceiver


def _c(design: Design) -> Sections:
    (inverse, table), (precision, mean_table) = inverse_steps(design), precision_steps(design)
    weights, (twiddles, estimate) = weighting(design), estimate_steps(design)
    modulations = [(qam.bits, *scales_of(design, qam), qam.amplitudes) for qam in design.constellations]
    return {
        "two_stage/c/hermitian.c": {},
        "two_stage/c/divider.c": {"index_bits": index_bits(design.formats["reciprocal"].fraction)},
        "two_stage/c/channel_store.c": weights._asdict() if weights else {"weights": [0], "entry": [0]},
        "two_stage/c/equaliser.c": inverse._asdict() | equaliser_steps(design)._asdict() | {"table": table},
        "two_stage/c/despreader.c": precision._asdict()
        | {"table": mean_table, "twiddles": twiddles, "estimate": estimate},
        "two_stage/c/demapper.c": cost_steps(design)._asdict() | {"modulations": modulations},
        "two_stage/c/detector.c": {},
    }


_DETECTOR = Unit(
    name="detector",
    members=(CHANNEL_STORE, INVERSE, EQUALISER, PRECISION, DESPREADER, DEMAPPER),
    ports=lambda pack: Ports(channel=response_port(pack), data=grouped_port(pack), output=labels_port(pack)),
    c=_c,
)
TWO_STAGE = Detector(
    units=(_DETECTOR,),
    reference=Reference(
        TwoStageReceiver,
        "two-stage",
        "floating-point two-stage detection",
        complexity.two_stage_setup,
        lambda design, blocks, _: blocks * complexity.two_stage(design),
    ),
    is_ml=False,
    has_floor=True,
    pattern=stimuli.pattern,
    soak_pattern=stimuli.soak_pattern,
    floating=ranges.floating_values,
    constants=ranges.constants,
    magnitudes=ranges.magnitudes,
    peaks=ranges.peaks,
    events=events.events,
    concerns={"inverse": ("gram",)} | dict.fromkeys(("label", "tie", "clip"), ("bit",)),
    limits=events.limits,
    variants=lambda design: [
        Variant("tie", "a bit of 1, on equal costs", "bit", design, None, {"tied_bit": 1})
    ],
    proof=proofs.proof,
    every_value=proofs.every_value,
)
