"""The hardware of each detection algorithm."""

from collections.abc import Callable
from typing import NamedTuple

from gfdm_model.design.design import Design
from gfdm_model.design.values import SPHERE, TWO_STAGE
from gfdm_rtl.parts.sphere import detector as sphere
from gfdm_rtl.parts.sphere.matrix import Matrix
from gfdm_rtl.parts.sphere.rotation import Rotation
from gfdm_rtl.parts.sphere.search import Search
from gfdm_rtl.parts.sphere.sorted_qr import SortedQr
from gfdm_rtl.parts.sphere.unsort import Unsort
from gfdm_rtl.parts.two_stage import detector as two_stage
from gfdm_rtl.parts.two_stage.channel_store import ChannelStore
from gfdm_rtl.parts.two_stage.demapper import Demapper
from gfdm_rtl.parts.two_stage.despreader import Despreader
from gfdm_rtl.parts.two_stage.equaliser import Equaliser
from gfdm_rtl.primitives.timing import Timing
from gfdm_rtl.primitives.unit import UnitComponent


class Hardware(NamedTuple):
    detector: type[UnitComponent]
    inside: tuple[type[UnitComponent], ...]
    receiver_timing: Callable[[Design, float | None], Timing]
    before: tuple[type[UnitComponent], ...] = ()  # between the response and the detector


HARDWARE = {
    SPHERE: Hardware(
        sphere.Detector, (SortedQr, Rotation, Search, Unsort), sphere.receiver_timing, (Matrix,)
    ),
    TWO_STAGE: Hardware(
        two_stage.Detector, (ChannelStore, Equaliser, Despreader, Demapper), two_stage.receiver_timing
    ),
}
