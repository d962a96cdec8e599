"""The top `modem`."""

import dataclasses

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import stream
from amaranth.lib.wiring import connect, flipped

from gfdm_model.design.design import Design
from gfdm_rtl.parts.burst_receiver.burst_receiver import BurstReceiver
from gfdm_rtl.parts.modem.register_file import RegisterFile
from gfdm_rtl.parts.modem.registers import identity, registers_of
from gfdm_rtl.parts.transmitter.transmitter import Transmitter
from gfdm_rtl.primitives.arithmetic import at_full_scale, parts
from gfdm_rtl.primitives.indexing import Counter
from gfdm_rtl.primitives.pipeline import registered
from gfdm_rtl.primitives.streams import drive, fires
from gfdm_rtl.primitives.timing import Timing
from gfdm_rtl.primitives.unit import UnitComponent


class Modem(UnitComponent):
    """A transmitter and a burst receiver that work at once, with registers to set and to watch them."""

    name = "modem"

    def __init__(self, design: Design, top: str | None = None) -> None:
        super().__init__(design, top)
        self._registers = RegisterFile(registers_of(design))
        self.bus = self._registers.bus

    @staticmethod
    def timing(design: Design) -> Timing:
        """Its latency is the receiver's."""
        halves = BurstReceiver.timing(design), Transmitter.timing(design)
        clocks = max(each.sample_clocks or 0 for each in halves)
        return dataclasses.replace(
            halves[0],
            cycles_per_block=clocks * design.block_samples,
            sample_clocks=clocks,
            row_clocks=(("sample", clocks),),
        )

    @property
    def latency_text(self) -> str:
        return f"at most {self.bounds().latency} from a packet's last sample to its last byte and its status"

    def elaborate(self, platform: object) -> Module:
        m, design, control = Module(), self.design, self._registers.control
        m.submodules.registers = self._registers
        m.submodules.transmitter = transmitter = Transmitter(design)
        m.submodules.burst_receiver = receiver = BurstReceiver(design)
        watched = receiver.watched(self._registers.threshold.value)
        connect(m, receiver.output, flipped(self.output))
        connect(m, receiver.status, flipped(self.status))
        m.d.comb += [transmitter.payload.p.eq(self.payload.p), self.dac.p.eq(transmitter.output.p)]
        m.d.comb += transmitter.payload.valid.eq(self.payload.valid & control.transmit)
        m.d.comb += self.payload.ready.eq(transmitter.payload.ready & control.transmit)
        self._route(m, transmitter.output, receiver.adc, control)

        ends, record = watched.has_status, watched.status
        clips = registered(m, "clips", at_full_scale(receiver.adc.p.adc))
        events = {
            "triggers": watched.is_triggered,
            "bad_headers": watched.has_bad_header,
            "good_crcs": ends & record.crc_ok,
            "bad_crcs": ends & ~record.crc_ok,
            "dropped_packets": watched.drops,
            "clipped_samples": registered(m, "has_sample", fires(receiver.adc), reset=True) & clips,
        }
        for name, event in events.items():
            count = Signal(32, name=name)
            m.d.sync += count.eq(count + registered(m, f"adds_to_{name}", event, reset=True))
            m.d.comb += getattr(self._registers, name).count.eq(count)

        last = Signal.like(record, name="last_status", reset_less=False)
        with m.If(ends):
            m.d.sync += last.eq(record)
        m.d.comb += [
            self._registers.identity.value.eq(identity(design)),
            self._registers.frequency.value.eq(last.frequency),
        ]
        for r in range(design.receive):
            drive(m, getattr(self._registers, f"antenna{r}"), level=last.level[r], snr=last.snr[r])
        return m

    def _route(self, m: Module, sent: stream.Interface, heard: stream.Interface, control: Value) -> None:
        """The loop has its own pace, so it needs no converter. It opens and closes only between packets."""
        design, is_looped, in_packet = self.design, Signal(name="is_looped"), Signal(name="in_packet")
        is_under_way = (in_packet | sent.valid) & ~(fires(sent) & sent.p.last)
        m.d.sync += in_packet.eq(is_under_way)
        with m.If(~is_under_way):
            m.d.sync += is_looped.eq(control.loopback)
        tick = Counter(m, "tick", self.bounds().sample_clocks or 1, is_looped).wraps
        m.d.comb += [
            self.dac.valid.eq(sent.valid & ~is_looped),
            sent.ready.eq(Mux(is_looped, tick, self.dac.ready)),
        ]

        # Receive antenna r hears transmit antenna r mod T, at the same level.
        looped, shift = (
            Signal.like(self.adc.p, name="looped"),
            design.formats["adc"].width - design.formats["dac"].width,
        )
        for r, antenna in enumerate(looped.adc):
            for part, value in zip(parts(antenna), parts(sent.p.dac[r % design.transmit]), strict=True):
                m.d.comb += part.eq(Mux(sent.valid, value.shift_left(shift), 0))
        is_free = ~heard.valid | heard.ready
        m.d.comb += self.adc.ready.eq(is_free | is_looped)
        with m.If(is_free):
            m.d.sync += heard.valid.eq(Mux(is_looped, tick, self.adc.valid) & control.receive)
            m.d.sync += heard.p.eq(Mux(is_looped, looped, self.adc.p))
