"""Which of the stored channels a block uses."""

from amaranth import Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from gfdm_rtl.primitives.indexing import Counter, index_range, select
from gfdm_rtl.primitives.streams import FLAGS, fires, merged


class ChannelBanks(wiring.Component):
    """Lets the next channels load while blocks of an old one flow, and changes over at a marked block.

    A marked block waits until its channel is whole, and a channel waits until its bank is idle, so timing
    never decides which channel a block gets. The first block after a reset counts as marked.

    `channel` and `data` are the handshakes of the owner's two inputs, with their flags. On a beat of `data`,
    `flags` adds those of the block's channel. The owner takes data only while it has `room`, and holds
    `draining` while it still reads `write_bank`. Without that, the bank is written no
    sooner than two clocks after its last beat.
    """

    def __init__(self, *, channel_beats: int, block_beats: int, count: int = 2) -> None:
        self._channel_beats, self._block_beats, self._count = channel_beats, block_beats, count
        self.latency_text = "0, since it only steers the handshakes"
        super().__init__(
            {
                "channel": In(stream.Signature(FLAGS)),
                "data": In(stream.Signature(FLAGS)),
                "room": In(1),
                "draining": In(1),
                "current": Out(range(count)),
                "write_bank": Out(range(count)),
                "loaded": Out(1),
                "read_bank": Out(range(count)),
                "beat": Out(index_range(block_beats)),
                "first": Out(1),
                "last": Out(1),
                "flags": Out(FLAGS),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, ahead = Module(), self._count - 1
        pending = Signal(range(ahead + 1))  # channels that are whole, and that no block has used
        started = Signal()
        block_marked = Signal()
        # Of the channels after the current one, the last of which may still be loading.
        waiting = [Signal(FLAGS, name=f"next_flags{place or ''}") for place in range(ahead)]
        current_flags = Signal(FLAGS)

        written = Counter(m, "written", self._channel_beats, fires(self.channel))
        beat = Counter(m, "count", self._block_beats, fires(self.data))
        changes = beat.first & (self.data.payload.marked | ~started)
        moves_on = fires(self.data) & changes
        newest, oldest = Counter(m, "newest", ahead, self.loaded), Counter(m, "oldest", ahead, moves_on)
        following = Mux(self.current == ahead, 0, self.current + 1)
        free = following if ahead == 1 else Counter(m, "bank", self._count, self.loaded, start=1).value
        m.d.comb += [self.write_bank.eq(free), self.loaded.eq(written.wraps)]
        m.d.sync += self.channel.ready.eq(~((pending == ahead) | self.draining | self.loaded))
        m.d.sync += pending.eq(pending + self.loaded - moves_on)
        for place, flags in enumerate(waiting):
            with m.If(fires(self.channel) & (newest.value == place)):
                m.d.sync += flags.eq(merged(flags, self.channel.payload))
            with m.If(moves_on & (oldest.value == place)):
                m.d.sync += flags.eq(0)

        next_flags = select(oldest.value, waiting)
        flags = merged(self.data.payload, Mux(changes, next_flags, current_flags))
        m.d.comb += [self.beat.eq(beat.value), self.first.eq(beat.first), self.last.eq(beat.last)]
        m.d.comb += self.data.ready.eq(self.room & (pending.any() | ~changes))
        m.d.comb += [self.read_bank.eq(Mux(changes, following, self.current)), self.flags.eq(flags)]
        m.d.comb += self.flags.marked.eq(Mux(beat.first, changes, block_marked))
        with m.If(fires(self.data)):
            m.d.sync += block_marked.eq(self.flags.marked)
        with m.If(moves_on):
            m.d.sync += [self.current.eq(following), started.eq(1), current_flags.eq(next_flags)]
        return m


def follow(m: Module, handshake: stream.Interface, port: stream.Interface) -> None:
    """Let one of the `ChannelBanks` handshakes answer a unit's input."""
    m.d.comb += [handshake.valid.eq(port.valid), handshake.payload.eq(port.payload.flags)]
    m.d.comb += port.ready.eq(handshake.ready)
