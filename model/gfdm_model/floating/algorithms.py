"""Each algorithm in floating point: what its bit-true model is measured against."""

from collections.abc import Mapping
from typing import NamedTuple

from gfdm_model.design.values import SPHERE, TWO_STAGE
from gfdm_model.parts.sphere.floating.receiver import FloatingReceiver
from gfdm_model.parts.two_stage.floating import TwoStageReceiver


class Floating(NamedTuple):
    receiver: type[FloatingReceiver | TwoStageReceiver]
    detector: str  # its name in a study
    title: str  # in a report


FLOATING: Mapping[str, Floating] = {
    SPHERE: Floating(FloatingReceiver, "ml", "floating-point ML"),
    TWO_STAGE: Floating(TwoStageReceiver, TWO_STAGE, "floating-point two-stage detection"),
}
