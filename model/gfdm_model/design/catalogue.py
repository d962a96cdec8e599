"""The parts that a design can have."""

from dataclasses import dataclass

from gfdm_model.design.settings import Settings
from gfdm_model.design.values import Values
from gfdm_model.parts.burst_receiver import settings as burst_receiver
from gfdm_model.parts.frontend import settings as frontend
from gfdm_model.parts.ldpc import settings as ldpc
from gfdm_model.parts.sphere import settings as sphere
from gfdm_model.parts.transmitter import settings as transmitter
from gfdm_model.parts.two_stage import settings as two_stage

PARTS = (
    frontend.SETTINGS,
    transmitter.SETTINGS,
    ldpc.SETTINGS,
    sphere.SETTINGS,
    two_stage.SETTINGS,
    burst_receiver.SETTINGS,
)
# The first is the default.
ALGORITHMS = {part.algorithm: part for part in PARTS if part.algorithm}


@dataclass(frozen=True, init=False)
class Keys(ldpc.Keys, burst_receiver.Keys, sphere.Keys):
    """The attributes of every part."""


def parts_of(design: Values) -> list[Settings]:
    return [part for part in PARTS if part.serves(design)]
