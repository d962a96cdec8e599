"""Time samples and the channel's response in; labels in data order out."""

from amaranth import Module
from amaranth.lib.wiring import connect, flipped

from gfdm_model.design.design import Design
from gfdm_rtl.algorithms import HARDWARE
from gfdm_rtl.parts.frontend.fft import Fft
from gfdm_rtl.parts.frontend.framer import Framer
from gfdm_rtl.parts.frontend.permutation import Permutation
from gfdm_rtl.parts.frontend.reorder import Reorder
from gfdm_rtl.primitives.streams import fork
from gfdm_rtl.primitives.timing import Timing
from gfdm_rtl.primitives.unit import UnitComponent


class Receiver(UnitComponent):
    """Samples and the channel's response in; labels in data order out. A sample of every antenna a clock."""

    name = "receiver"

    @staticmethod
    def timing(design: Design, clock_ratio: float | None = None) -> Timing:
        return HARDWARE[design.algorithm].receiver_timing(design, clock_ratio)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.framer = framer = Framer(self.design)
        m.submodules.fft = fft = Fft(self.design)
        m.submodules.permutation = permutation = Permutation(self.design)
        hardware, channel = HARDWARE[self.design.algorithm], flipped(self.channel)
        for kind in hardware.before:
            m.submodules[kind.name] = block = kind(self.design)
            connect(m, channel, block.channel)
            channel = block.output
        m.submodules.detector = detector = hardware.detector(self.design)
        m.submodules.reorder = reorder = Reorder(self.design)

        connect(m, channel, detector.channel)
        connect(m, flipped(self.data), framer.data)
        connect(m, framer.output, fft.data)
        connect(m, fft.output, permutation.data)
        connect(m, permutation.output, detector.data)
        fork(m, detector.output, [reorder.data])
        connect(m, reorder.output, flipped(self.output))
        return m
