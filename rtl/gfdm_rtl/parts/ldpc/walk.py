"""Going through a codeword's beats, those of shortened bits included."""

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import data

from gfdm_model.parts.ldpc.code import CODES, COLUMNS, Z
from gfdm_model.parts.ldpc.frames import BEAT_BITS, LENGTH, RATE
from gfdm_rtl.primitives.indexing import Counter, select
from gfdm_rtl.primitives.pipeline import named

COLUMN_BEATS = Z // BEAT_BITS
SETTINGS = data.StructLayout({"rate": RATE.format.width, "length": LENGTH.format.width, "marked": 1})


def settings_of(m: Module, beat: data.View) -> data.View:
    settings = Signal(SETTINGS, name="given")
    m.d.comb += settings.eq(Cat(beat.rate, beat.length, beat.flags.marked))
    return settings


class Walk:
    """Once it `can_start`, it takes a clock to copy the settings. Raise `advance` only while `active`.

    Unless it is `whole`, it ends with the last of the k message bits.
    """

    def __init__(self, m: Module, given: data.View, can_start: Value, *, whole: bool, name: str) -> None:
        self.advance, self.active = Signal(name=f"{name}_advance"), Signal(name=f"{name}_active")
        self.settings = Signal(SETTINGS, name=f"{name}_settings", reset_less=True)
        self.beat = Counter(m, f"{name}_beat", COLUMN_BEATS, self.advance)
        self.column = Signal(range(COLUMNS), name=f"{name}_column", reset_less=True)
        self.in_message = Signal(name=f"{name}_in_message", reset_less=True)
        # The place of the message's last bit, from this beat's first. A length of 0 puts it beyond k.
        last_bit, has_bits = (
            Signal.like(given.length, name=f"{name}_last_bit", reset_less=True),
            Signal(name=f"{name}_has_bits", reset_less=True),
        )

        last_column = select(self.settings.rate, [code.message_columns - 1 for code in CODES])
        at_k = named(m, f"{name}_at_k", self.beat.last & (self.column == last_column))
        self.starts = named(m, f"{name}_starts", can_start & ~self.active)
        self.mask = named(
            m, f"{name}_mask", Cat(has_bits, *(has_bits & (last_bit >= n) for n in range(1, BEAT_BITS)))
        )
        self.ends_message = named(m, f"{name}_ends_message", at_k | (last_bit < BEAT_BITS))
        self.is_on_port = named(m, f"{name}_is_on_port", has_bits | ~self.in_message) if whole else has_bits
        self.is_last = (
            named(m, f"{name}_is_last", self.beat.last & (self.column == COLUMNS - 1)) if whole else at_k
        )
        with m.If(self.starts):
            m.d.sync += [self.settings.eq(given), last_bit.eq(given.length - 1), self.column.eq(0)]
            m.d.sync += [self.active.eq(1), self.in_message.eq(1), has_bits.eq(1)]
        with m.If(self.advance):
            m.d.sync += [last_bit.eq(last_bit - BEAT_BITS), self.column.eq(self.column + self.beat.last)]
            m.d.sync += [self.active.eq(~self.is_last), self.in_message.eq(self.in_message & ~at_k)]
            m.d.sync += has_bits.eq(has_bits & ~self.ends_message)
