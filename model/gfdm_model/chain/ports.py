"""Packing: which entries of which stage each beat of a port carries.

Fields run from the lowest bit up. Every real number is padded to whole bytes, with the real part lowest.
Padding is ignored on an input and zero on an output, so a field's entries are its stage's hex words.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Codes
from gfdm_model.chain.stage import Rate, Rows, Stage, Stages
from gfdm_model.design.design import Design
from gfdm_model.errors import InputError

# Each pin of `s_axil`: whether it is an input, and its bits.
AXI_LITE = {
    "awaddr": (True, 8),
    "awvalid": (True, 1),
    "awready": (False, 1),
    "wdata": (True, 32),
    "wstrb": (True, 4),
    "wvalid": (True, 1),
    "wready": (False, 1),
    "bresp": (False, 2),
    "bvalid": (False, 1),
    "bready": (True, 1),
    "araddr": (True, 8),
    "arvalid": (True, 1),
    "arready": (False, 1),
    "rdata": (False, 32),
    "rresp": (False, 2),
    "rvalid": (False, 1),
    "rready": (True, 1),
}


@dataclass(frozen=True, eq=False)
class Field:
    name: str
    stage: Stage
    index: Codes  # [beat], or [beat, ...] for several entries: places in the stage's flattened inner axes

    @property
    def entries(self) -> int:
        return math.prod(self.index.shape[1:])

    @property
    def bits(self) -> int:
        return self.entries * self.stage.parts * self.stage.part_bits

    def codes(self, stages: Stages, channel: int, block: int) -> Codes:
        """[beat, entry, part] for one block, or one channel."""
        whole = self.stage.of(stages, channel, block)
        if self.stage.rows:
            return whole.reshape(len(whole), math.prod(self.stage.inner_axes.values()), self.stage.parts)[
                :, self.index.ravel()
            ].reshape(-1, self.entries, self.stage.parts)
        return np.reshape(whole, (-1, self.stage.parts))[self.index.reshape(len(self.index), -1)]

    def to_bytes(self, codes: Codes) -> Array:
        """[beat, entry, part] to [beat, byte]."""
        masked = codes & (1 << self.stage.format.width) - 1
        spread = masked[..., None] >> np.arange(0, self.stage.part_bits, 8)
        return spread.astype(np.uint8).reshape(len(codes), self.bits // 8)

    def from_bytes(self, raw: Array) -> Codes:
        """The inverse of `to_bytes`. Padding that is not zero gives a code outside the format."""
        stage, width = self.stage, self.stage.format.width
        spread = raw.astype(np.int64).reshape(len(raw), self.entries, stage.parts, -1)
        padded = (spread << np.arange(0, stage.part_bits, 8)).sum(axis=-1)
        negative = (padded >> width - 1 == 1) & stage.format.signed
        return padded - (negative.astype(np.int64) << width)


class Subset(NamedTuple):
    """Which of a port's beats a frame has, where that varies."""

    stages: tuple[Stage, ...]  # each has one value for a frame
    beats: Callable[..., Codes]  # their numbers, from those values
    text: str  # for the datasheet


@dataclass(frozen=True, eq=False)
class Port:
    """One stream. A frame is a burst, a block or a codeword, and `tlast` marks its last beat.

    If the first field's stage has rows, every field's index is that of one row's beats.
    A port `in_recordings` is not framed by the burst: `tlast` marks each row's last beat, or the rows that
    the stage `ends` marks.
    """

    beat: str  # what one beat is
    fields: tuple[Field, ...]
    subcarriers: Codes | None = None  # [beat], where a beat belongs to one
    flags: tuple[str, ...] = ("marked",)  # the bits of `tuser`, which only a stream of blocks has
    checks_last: bool = False  # other inputs end their frames by count, and ignore `tlast`
    subset: Subset | None = None
    in_recordings: bool = False
    ends: Stage | None = None

    @property
    def per_block(self) -> bool:
        return self.fields[0].stage.per_block

    @property
    def frame(self) -> str:
        return "packet" if self.rows else self.fields[0].stage.rate.value[-1]

    @property
    def rows(self) -> Rows | None:
        return self.fields[0].stage.rows

    @property
    def beats(self) -> int:
        """The most."""
        return self.rows.most if self.rows and not self.in_recordings else len(self.fields[0].index)

    @property
    def has_last(self) -> bool:
        """Its unit sees `tlast`, or makes it."""
        if self.in_recordings:
            return self.ends is not None
        return self.checks_last or self.subset is not None or self.rows is not None

    @property
    def ends_by_count(self) -> bool:
        """As an input it ignores `tlast`, because its length is fixed or follows from its own fields."""
        own = [field.stage for field in self.fields]
        return not (self.checks_last or self.rows) and all(
            each in own for each in (self.subset.stages if self.subset else ())
        )

    def stage_names(self) -> list[str]:
        stages = [*(field.stage for field in self.fields), *(self.subset.stages if self.subset else ())]
        stages += [self.ends] if self.ends else []
        return [*{stage.name: None for stage in stages}, *([self.rows.counted_by] if self.rows else [])]

    def beats_of(self, stages: Stages, channel: int, block: int) -> Codes:
        """The numbers of one frame's beats."""
        if self.rows:
            return np.arange(stages[self.rows.counted_by][channel] * len(self.fields[0].index))
        if not self.subset:
            return np.arange(self.beats)
        place = (channel, block) if self.per_block else channel
        return self.subset.beats(*(int(stages[each.name][place]) for each in self.subset.stages))

    @property
    def bits(self) -> int:
        return sum(field.bits for field in self.fields)

    def offset(self, field: Field) -> int:
        """The field's lowest bit in `tdata`."""
        return sum(earlier.bits for earlier in self.fields[: self.fields.index(field)])

    def codes(self, field: Field, stages: Stages, channel: int, block: int) -> Codes:
        """[beat, entry, part] for one frame."""
        codes, beats = field.codes(stages, channel, block), self.beats_of(stages, channel, block)
        return codes[beats * (len(codes) > 1)]

    def to_bytes(self, stages: Stages, channel: int, block: int) -> Array:
        """One frame's `tdata`, as [beat, byte]."""
        return np.hstack([field.to_bytes(self.codes(field, stages, channel, block)) for field in self.fields])

    def pack(self, stages: Stages, channel: int, block: int = 0) -> list[int]:
        """One frame's `tdata` words."""
        return [int.from_bytes(beat.tobytes(), "little") for beat in self.to_bytes(stages, channel, block)]

    def lasts(self, stages: Stages, channel: int) -> Array:
        """[beat]: `tlast`, in one recording."""
        if self.ends:
            return self.ends.of(stages, channel) > 0
        beats = self.beats_of(stages, channel, 0) + 1
        return np.asarray(beats % (self.beats if self.in_recordings else len(beats)) == 0)

    def user(self, stages: Stages, channel: int, block: int, **raised: bool) -> int:
        """One block's `tuser`. A flag that is also a stage is set if any of the block's entries is."""
        known = {name: stages[name][channel, block].any() for name in self.flags if name in stages} | raised
        return sum(bool(known.get(name)) << bit for bit, name in enumerate(self.flags))

    def unpack(self, words: list[int]) -> dict[str, Codes]:
        """Each field's codes, [beat, entry, part]."""
        joined = b"".join(word.to_bytes(self.bits // 8, "little") for word in words)
        raw = np.frombuffer(joined, np.uint8).reshape(len(words), -1)
        return {f.name: f.from_bytes(raw[:, self.offset(f) // 8 :][:, : f.bits // 8]) for f in self.fields}


class Ports:
    """A top's streams. The input `x` has the pins `s_axis_x_t…`.

    `output` has the pins `m_axis_t…`, and any other output `x` has `m_axis_x_t…`.
    """

    def __init__(
        self,
        *,
        output: Port,
        other_outputs: Mapping[str, Port] = {},
        has_registers: bool = False,
        **inputs: Port,
    ) -> None:
        self.has_registers = has_registers
        self.inputs, self.output, self.outputs = inputs, output, {"output": output, **other_outputs}

    def sinks(self) -> dict[str, Port]:
        """The inputs, by the prefix of their pins."""
        return {f"s_axis_{name}": port for name, port in self.inputs.items()}

    def sources(self) -> dict[str, Port]:
        """The outputs, likewise."""
        return {f"m_axis_{name}".removesuffix("_output"): port for name, port in self.outputs.items()}

    def named(self) -> dict[str, Port]:
        return self.sinks() | self.sources()

    def sinks_of(self, *, per_block: bool) -> list[str]:
        """The inputs that take a frame for each block or codeword, or else one for each burst."""
        return [prefix for prefix, port in self.sinks().items() if port.per_block == per_block]

    @property
    def has_marks(self) -> bool:
        """It has both kinds of input, so a mark says which block a burst's frame belongs to."""
        return bool(self.sinks_of(per_block=True) and self.sinks_of(per_block=False))

    @property
    def in_recordings(self) -> bool:
        """What leaves follows from all that has come since a reset."""
        return self.output.in_recordings

    def check_framed(self) -> None:
        for prefix, port in self.named().items():
            if port.fields[0].stage.rate is Rate.STREAM:
                raise InputError(f"{prefix} is a stream with no frames, which no bench can drive")

    @property
    def is_plain(self) -> bool:
        """It has one output, and at most one input of each kind."""
        counts = (len(self.outputs), *(len(self.sinks_of(per_block=kind)) for kind in (False, True)))
        return max(counts) == 1

    def input_stages(self) -> list[str]:
        return [name for port in self.inputs.values() for name in port.stage_names()]

    def output_stages(self) -> list[str]:
        return [name for port in self.outputs.values() for name in port.stage_names()]

    def pins(self) -> dict[str, int]:
        """The width of each of the module's ports."""
        widths = {"aclk": 1, "aresetn": 1}
        for prefix, port in self.named().items():
            widths[f"{prefix}_tdata"] = port.bits
            widths |= {f"{prefix}_{pin}": 1 for pin in ("tvalid", "tready", "tlast")}
            if port.per_block:
                widths[f"{prefix}_tuser"] = len(port.flags)
        return widths | {f"s_axil_{pin}": bits for pin, (_, bits) in AXI_LITE.items() if self.has_registers}

    @staticmethod
    def is_input(pin: str) -> bool:
        if pin.startswith("s_axil_"):
            return AXI_LITE[pin.removeprefix("s_axil_")][0]
        return pin.startswith("m_axis") == pin.endswith("_tready")


class Packer:
    """Makes the fields and ports of one design."""

    def __init__(self, design: Design, stages: Mapping[str, Stage]) -> None:
        self.design, self.stages = design, stages

    def seen_as(self, names: Mapping[str, str]) -> "Packer":
        """For a unit that is placed on other stages. Its fields keep its own names."""
        stages = {own: self.stages[there] for own, there in names.items() if there in self.stages}
        return Packer(self.design.seen_as(names), {**self.stages, **stages})

    def places(self, stage: str) -> Codes:
        """Each entry's place, with the stage's inner axes. Rearranged, it is a field's index."""
        shape = tuple(self.stages[stage].inner_axes.values())
        return np.arange(math.prod(shape)).reshape(shape)

    def field(self, stage: str, index: Codes | None = None, name: str = "") -> Field:
        """By default the stage's first inner axis counts the beats."""
        return Field(name or stage, self.stages[stage], self.places(stage) if index is None else index)

    def columns(self, stage: str) -> Field:
        """A matrix [subcarrier, row, column], with a beat for each column."""
        return self.field(stage, self.places(stage).swapaxes(1, 2).reshape(-1, self.design.rows))

    def noise(self, beats: int) -> Field:
        return self.field("noise", np.zeros(beats, np.int64))

    def modulation(self, beats: int) -> tuple[Field, ...]:
        """No field, unless the design has a list."""
        return (self.field("modulation", np.zeros(beats, np.int64)),) if "modulation" in self.stages else ()

    def by_bin(self, *fields: Field) -> Port:
        subcarriers = np.arange(self.design.active_count).repeat(self.design.subsymbols)
        beat = f"one bin; {self.design.subsymbols} beats for each subcarrier"
        return Port(beat, (*fields, *self.modulation(len(subcarriers))), subcarriers)

    def bins(self, stage: str) -> Field:
        """A stage [subcarrier, bin, ...], with a beat for each bin."""
        return self.field(stage, self.places(stage).reshape(self.design.data_size, -1))

    def by_subcarrier(self, *fields: Field) -> Port:
        return Port("one subcarrier", fields, np.arange(self.design.active_count))

    def by_level(self, beat: str, *fields: Field, with_noise: bool = False) -> Port:
        subcarriers = np.arange(self.design.active_count).repeat(self.design.levels)
        fields += (self.noise(len(subcarriers)),) if with_noise else ()
        return Port(f"{beat}; {self.design.levels} beats for each subcarrier", fields, subcarriers)
