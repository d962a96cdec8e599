"""The two-stage detector's hardware, and how `plan` sizes it."""

import math
from collections.abc import Collection, Iterator

from gfdm_model.design.design import Design
from gfdm_model.design.keys import MAX_CLOCKS_PER_SAMPLE
from gfdm_rtl.parts.hardware import DetectorHardware, Hardware, KeepsUp
from gfdm_rtl.parts.two_stage import area, detector
from gfdm_rtl.parts.two_stage.channel_store import ChannelStore
from gfdm_rtl.parts.two_stage.demapper import Demapper
from gfdm_rtl.parts.two_stage.despreader import Despreader
from gfdm_rtl.parts.two_stage.equaliser import Equaliser

UNITS = (
    Hardware(detector.Detector),
    Hardware(ChannelStore, area.channel_store),
    Hardware(Equaliser, area.equaliser),
    Hardware(Despreader, area.despreader),
    Hardware(Demapper, area.demapper),
)


class TwoStage(DetectorHardware):
    never_holds_a_channel = True
    receiver_timing = staticmethod(detector.receiver_timing)

    def fastest(self, design: Design) -> Design:
        return design.replace(clocks_per_sample=1)

    def cores(self, design: Design, clock_ratio: float, keeps_up: KeepsUp) -> list[Design]:
        most = min(math.floor(clock_ratio), MAX_CLOCKS_PER_SAMPLE)
        return [design.replace(clocks_per_sample=clocks) for clocks in range(1, most + 1)]

    def summary(self, design: Design) -> tuple[str, str]:
        return "detector", f"{design.algorithm}, with clocks_per_sample = {design.clocks_per_sample}"

    def notes(self, design: Design, stages: Collection[str]) -> Iterator[str]:
        if "grouped" in stages:
            yield (
                f"Row r·M + i of `grouped` is bin ({design.first_bin} + k·M + i) mod D of receive antenna r, "
                f"for subcarrier k. fft_gain is {design.fft_gain:.6g}."
            )
        if "modulation" in stages:
            named = zip(design.modulations, design.constellations, strict=True)
            yield (
                f"`modulation` is {', '.join(f'{qam.bits} for {name}' for name, qam in named)}. "
                "On `s_axis_channel` it is read on a channel's first beat, and any other value flags the "
                "channel's blocks `misframed`. A smaller modulation's label is in the low bits of its field, "
                "and its LLRs come first. The other bits and LLRs are 0."
            )
