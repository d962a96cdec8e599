"""Taking a channel's response from its port, a bin a clock."""

from amaranth import Const, Module, Mux, Signal, Value
from amaranth.lib import stream

from gfdm_model.design.design import Design
from gfdm_rtl.parts.frontend.bin_words import bin_word
from gfdm_rtl.primitives.arithmetic import at_full_scale
from gfdm_rtl.primitives.indexing import Counter, address
from gfdm_rtl.primitives.pipeline import Pipeline, registered
from gfdm_rtl.primitives.ram import InterleavedRam, Ram
from gfdm_rtl.primitives.streams import FLAGS, fires, raised

_ONE_BANK = (Const(0, 1), 1)


def load_response(
    m: Module,
    design: Design,
    channel: stream.Interface,
    store: Ram | InterleavedRam,
    building: Value,
    bank: tuple[Value, int] = _ONE_BANK,
) -> tuple[list[Signal], Signal]:
    """Writes the active bins to `store`, in one `bank` of so many. Returns N0 and any modulation; and flags.

    It sets `building` when the channel is whole, and waits until the caller clears that and the flags.
    `Matrix` says what becomes of a wrong `tlast`.
    """
    beat, size = channel.payload, design.block_size
    kept = {
        name: Signal.like(beat[name], name=name)
        for name, _ in beat.shape()
        if name in ("noise", "modulation")
    }
    flags = Signal(FLAGS)
    filling = Signal()  # running the count out, after an early tlast
    unended = Signal()
    is_tail = Signal()
    lacked = Signal(range(size))  # by the last frame
    m.d.comb += channel.ready.eq(~building & ~filling)
    taken = fires(channel)
    count = Counter(m, "count", size, taken | filling)
    lookup = Pipeline(m)
    writes, response = lookup.hold_valid(taken, "taken"), lookup.hold("response", beat.response)
    lookup_bank, banks = lookup.hold("bank", bank[0]), bank[1]
    if design.active:
        word, used = bin_word(lookup, design, count.value)
    else:
        word, used = (
            Counter(m, "word", size, taken | filling, start=-design.first_bin % size).value,
            1,
        )
    if banks > 1:
        word = address((lookup_bank(), banks), (word, design.data_size))
    place, pairs = registered(m, "bin", (word, response()))
    store.write(place, pairs, registered(m, "write", writes() & used, reset=True))

    with m.If(taken):
        m.d.sync += flags.eq(
            raised(flags, misframed=beat.last != count.last, saturated=at_full_scale(beat.response))
        )
        tail = unended & (count.value < size // 2) | (count.value + 1 == lacked)
        m.d.sync += [filling.eq(beat.last & ~count.last), is_tail.eq(tail)]
        with m.If(count.first):
            m.d.sync += [value.eq(beat[name]) for name, value in kept.items()]
        with m.If(beat.last | count.last):
            m.d.sync += [unended.eq(~beat.last), lacked.eq(Mux(tail, 0, size - 1 - count.value))]
    with m.If(count.wraps):
        m.d.sync += [filling.eq(0), building.eq(~(filling & is_tail))]
        with m.If(filling & is_tail):
            m.d.sync += flags.eq(0)
    return list(kept.values()), flags
