"""The sphere decoder as a whole."""

from gfdm_model.chain.part import Detector, Reference
from gfdm_model.chain.ports import Ports
from gfdm_model.chain.unit import Sections, Unit
from gfdm_model.design.design import Design
from gfdm_model.floating import complexity
from gfdm_model.link.patterns import random_pattern
from gfdm_model.parts.frontend.permutation import grouped_port
from gfdm_model.parts.sphere import departures, events, proofs, ranges
from gfdm_model.parts.sphere.children import search_steps
from gfdm_model.parts.sphere.fast.route import SphereRoute
from gfdm_model.parts.sphere.floating.receiver import FloatingReceiver
from gfdm_model.parts.sphere.inverse_root import root_steps
from gfdm_model.parts.sphere.matrix import MATRIX, matrix_port, matrix_steps
from gfdm_model.parts.sphere.qr_steps import qr_steps
from gfdm_model.parts.sphere.regulariser import REGULARISER, regulariser_steps
from gfdm_model.parts.sphere.rotation import ROTATION, rotation_step
from gfdm_model.parts.sphere.search import SEARCH
from gfdm_model.parts.sphere.soft import llr_steps
from gfdm_model.parts.sphere.sorted_qr import SORTED_QR
from gfdm_model.parts.sphere.unsort import UNSORT, detected_port


def _c(design: Design) -> Sections:
    qam, (root, table) = design.constellation, root_steps(design)
    return {
        "sphere/c/matrix.c": matrix_steps(design)._asdict(),
        "sphere/c/regulariser.c": regulariser_steps(design)._asdict() | {"amplitudes": qam.amplitudes},
        "sphere/c/inverse_root.c": root._asdict() | {"table": table},
        "sphere/c/sorted_qr.c": qr_steps(design)._asdict(),
        "sphere/c/rotation.c": {"rotate": rotation_step(design)},
        "sphere/c/children.c": search_steps(design)._asdict() | {"axis_codes": qam.axis_codes},
        **({"sphere/c/soft.c": llr_steps(design)._asdict()} if design.soft_output else {}),
        "sphere/c/walk.c": {},
        "sphere/c/search.c": {"pools": design.pools, "budget": design.vector_budget},
        "sphere/c/unsort.c": {},
        "sphere/c/detector.c": {},
    }


def _gains(design: Design, stage: str) -> dict[str, float]:
    reason = "that of symbols with unit energy, where ours are odd integers"
    return {reason: design.constellation.energy**0.5} if stage in ("matrix", "r") else {}


_DETECTOR = Unit(
    name="detector",
    members=(REGULARISER, SORTED_QR, ROTATION, SEARCH, UNSORT),
    ports=lambda pack: Ports(channel=matrix_port(pack), data=grouped_port(pack), output=detected_port(pack)),
    c=_c,
)
SPHERE = Detector(
    units=(MATRIX, _DETECTOR),
    reference=Reference(
        FloatingReceiver,
        "ml",
        "floating-point ML",
        complexity.proposed_sqrd,
        lambda design, blocks, nodes: blocks * complexity.rotation(design) + complexity.search(design, nodes),
    ),
    is_ml=True,
    fast=SphereRoute,
    pattern=lambda design, generator, blocks: random_pattern(design, generator, blocks, design.pools),
    gains=_gains,
    floating=ranges.floating_values,
    constants=ranges.constants,
    magnitudes=ranges.magnitudes,
    peaks=ranges.peaks,
    events=events.events,
    concerns={"sort": ("sort", "unsort")}
    | dict.fromkeys(("backtrack", "tie", "budget", "label"), ("search",)),
    limits=events.limits,
    variants=departures.variants,
    proof=proofs.proof,
    every_value=proofs.every_value,
)
