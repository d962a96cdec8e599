"""Which of two stored channels a block uses."""

from amaranth import Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from gfdm_rtl.primitives.indexing import Counter, index_range
from gfdm_rtl.primitives.streams import FLAGS, fires, merged


class ChannelBanks(wiring.Component):
    """Lets the next channel load while blocks of the old one flow, and changes over at a marked block.

    A marked block waits until its channel is whole, and a channel waits until its bank is idle, so timing
    never decides which channel a block gets. The first block after a reset counts as marked.

    `channel` and `data` are the handshakes of the owner's two inputs, with their flags. On a beat of `data`,
    `flags` adds those of the block's channel. The owner takes data only while it has `room`, and holds
    `draining` while it still reads the bank that is not `current`. Without that, the bank is written no
    sooner than two clocks after its last beat.
    """

    def __init__(self, *, channel_beats: int, block_beats: int) -> None:
        self._channel_beats, self._block_beats = channel_beats, block_beats
        self.latency_text = "0, since it only steers the handshakes"
        super().__init__(
            {
                "channel": In(stream.Signature(FLAGS)),
                "data": In(stream.Signature(FLAGS)),
                "room": In(1),
                "draining": In(1),
                "current": Out(1),
                "write_bank": Out(1),
                "loaded": Out(1),
                "read_bank": Out(1),
                "beat": Out(index_range(block_beats)),
                "first": Out(1),
                "last": Out(1),
                "flags": Out(FLAGS),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        pending = Signal()
        started = Signal()
        block_marked = Signal()
        next_flags = Signal(FLAGS)
        current_flags = Signal(FLAGS)

        written = Counter(m, "written", self._channel_beats, fires(self.channel))
        m.d.comb += [self.write_bank.eq(~self.current), self.loaded.eq(written.wraps)]
        m.d.sync += self.channel.ready.eq(~(pending | self.draining | self.loaded))
        with m.If(fires(self.channel)):
            m.d.sync += next_flags.eq(merged(next_flags, self.channel.payload))
        with m.If(self.loaded):
            m.d.sync += pending.eq(1)

        beat = Counter(m, "count", self._block_beats, fires(self.data))
        changes = beat.first & (self.data.payload.marked | ~started)
        flags = merged(self.data.payload, Mux(changes, next_flags, current_flags))
        m.d.comb += [self.beat.eq(beat.value), self.first.eq(beat.first), self.last.eq(beat.last)]
        m.d.comb += self.data.ready.eq(self.room & (pending | ~changes))
        m.d.comb += [self.read_bank.eq(self.current ^ changes), self.flags.eq(flags)]
        m.d.comb += self.flags.marked.eq(Mux(beat.first, changes, block_marked))
        with m.If(fires(self.data)):
            m.d.sync += block_marked.eq(self.flags.marked)
            with m.If(changes):
                m.d.sync += [self.current.eq(~self.current), pending.eq(0), started.eq(1)]
                m.d.sync += [current_flags.eq(next_flags), next_flags.eq(0)]
        return m


def follow(m: Module, handshake: stream.Interface, port: stream.Interface) -> None:
    """Let one of the `ChannelBanks` handshakes answer a unit's input."""
    m.d.comb += [handshake.valid.eq(port.valid), handshake.payload.eq(port.payload.flags)]
    m.d.comb += port.ready.eq(handshake.ready)
