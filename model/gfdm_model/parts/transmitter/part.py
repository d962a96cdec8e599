"""The top `transmitter`: its stages, its ports, and what sign-off must reach in it."""

import itertools
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Codes
from gfdm_model.chain.chain import Chain
from gfdm_model.chain.effort import Effort
from gfdm_model.chain.event import Bounds, Event, event
from gfdm_model.chain.part import Part
from gfdm_model.chain.ports import Packer, Port, Ports
from gfdm_model.chain.probe import Place, Probe
from gfdm_model.chain.stage import Rate, Rows, Stage, Stages, counter
from gfdm_model.chain.unit import Sections, Table, Unit
from gfdm_model.design.design import Design
from gfdm_model.errors import InputError
from gfdm_model.parts.frontend.fft import fft_passes, fft_sections, twiddle_tables
from gfdm_model.parts.frontend.part import pass_values
from gfdm_model.parts.ldpc.code import CODES, RATES
from gfdm_model.parts.ldpc.frames import BIT, RATE
from gfdm_model.parts.transmitter import floating, packet, stimuli, units
from gfdm_model.parts.transmitter.layout import SIGNS, fades, layout_of
from gfdm_model.parts.transmitter.packet import HEADER_BITS, HEADER_FIELDS, MODULATIONS, Header
from gfdm_model.parts.transmitter.units import SETTINGS, as_fft, mixing_of, window_of


class PacketEffort(Effort):
    def __init__(self, design: Design) -> None:
        super().__init__(design)
        self.size, layout = design.transmit, layout_of(design)
        usual = layout.samples(4 + layout.leading_blocks) + stimuli.QUICK_SAMPLES
        self.usual_burst_share = min(usual / _rows(design)["sample"].most, 1)

    def burst_share(self, stages: Stages) -> Array:
        return np.asarray(stages["sample_count"] / _rows(self.design)["sample"].most)


def _rows(design: Design) -> dict[str, Rows]:
    layout = layout_of(design)
    blocks = len(layout.kinds(longest := layout.longest()))
    rows = (
        Rows("byte", "payload_bytes", stimuli.most_bytes(design)),
        Rows("data_block", "payload_blocks", longest.payload_blocks(design)),
        Rows("ifft_block", "block_count", blocks),
        Rows("sample", "sample_count", layout.samples(blocks)),
    )
    return {each.axis: each for each in rows}


def _one(name: str, largest: int, meaning: str) -> Stage:
    return Stage(name, Rate.BURST, {}, counter(largest), meaning)


def _inputs(design: Design) -> list[Stage]:
    rows = _rows(design)["byte"]

    def check(codes: Codes) -> None:
        if not ((codes >= 1) & (codes <= rows.most)).all():
            raise InputError(f"payload_bytes must be from 1 to {rows.most}")

    return [
        Stage("payload", Rate.BURST, {}, counter(255), "the bytes to send", rows=rows),
        Stage("payload_bytes", Rate.BURST, {}, counter(rows.most), "of each packet", check=check),
        _one("packet_modulation", 3, packet.MODULATION_CODES),
        _one("packet_rate", len(RATES) - 1, RATE.meaning),
        _one(
            "training_interval",
            stimuli.INTERVALS - 1,
            "blocks of payload between trainings; 0 for only the first",
        ),
        _one("scrambler_seed", stimuli.SEEDS - 1, "any value. Change it from packet to packet"),
    ]


def _packed(design: Design) -> list[Stage]:
    rows, axes = (
        _rows(design)["data_block"],
        {"transmit": design.transmit, "symbol": layout_of(design).data_bins.size},
    )
    return [
        _one("dropped", 3, "1 if the payload is too long, and 2 more if the design lacks its modulation"),
        Stage("header", Rate.BURST, {"bit": HEADER_BITS}, BIT, "with its CRC"),
        _one(rows.counted_by, rows.most, "of each packet"),
        Stage("labels", Rate.BURST, axes, counter(design.constellation.size - 1), "in data order", rows=rows),
    ]


def _blocks(design: Design, name: str, axis: str, meaning: str) -> Stage:
    axes, rows = {"transmit": design.transmit, axis: design.block_size}, _rows(design)["ifft_block"]
    return Stage(name, Rate.BURST, axes, design.formats[name], meaning, is_complex=True, rows=rows)


def _samples(design: Design) -> list[Stage]:
    rows, axes, meaning = _rows(design)["sample"], {"transmit": design.transmit}, "the DAC's codes"
    return [
        _one(rows.counted_by, rows.most, "of each packet"),
        Stage("dac", Rate.BURST, axes, design.formats["dac"], meaning, is_complex=True, rows=rows),
    ]


def _ports(pack: Packer) -> Ports:
    once = np.zeros(1, np.int64)
    settings = (
        pack.field(stage, once, name) for name, stage in zip(Header._fields[1:], SETTINGS[1:], strict=True)
    )
    samples = (pack.field("dac", pack.places("dac")[None]), pack.field("dropped", once))
    return Ports(
        payload=Port("one byte", (pack.field("payload", once), *settings)),
        output=Port("one sample of each transmit antenna", samples),
    )


def _twiddles(design: Design) -> list[Table]:
    return [table._replace(signal="ifft_twiddle") for table in twiddle_tables(as_fft(design))]


def _floating(
    design: Design, given: stimuli.Packet, stages: Stages, _: Sequence[Probe]
) -> Mapping[Place, Array]:
    if stages["dropped"]:
        return {}
    bins = floating.spectra(design, given.header, given.payload.astype(np.uint8).tobytes())
    passes = dict(pass_values(as_fft(design), bins / design.fft_gain))
    return passes | {
        ("spread", None): bins / design.fft_gain,
        ("window", None): floating.samples_of(design, bins),
    }


def _constants(design: Design) -> Iterator[tuple[str, Array, Codes]]:
    yield "mixing", *mixing_of(design)[:2]
    for length, _, twiddles, _ in fft_passes(as_fft(design)):
        if len(twiddles):
            yield "ifft_twiddle", np.exp(-2j * np.pi * np.arange(length) / length), twiddles
    if design.window:
        yield "ramp", fades(design), window_of(design).fades


def _limits(design: Design) -> Bounds:
    peaks = [*np.repeat([qam.peak for qam in design.constellations], design.subsymbols), 1, 1]
    sums = np.abs(mixing_of(design).codes).sum(axis=(1, 2)) * peaks
    return {"bins": (float(sums.max()) * design.formats["mixing"].lsb, "the largest points give")}


def _events(design: Design, stages: Stages) -> Iterator[Event]:
    every = [Header(*map(int, each)) for each in zip(*(stages[name] for name in SETTINGS), strict=True)]
    sent = [each for each, cause in zip(every, stages["dropped"], strict=True) if not cause]
    for name, rate in itertools.product(design.modulations, RATES):
        count = sum((MODULATIONS[each.modulation], RATES[each.rate]) == (name, rate) for each in sent)
        yield event("packet", f"{name} at rate {rate}", count)
    for name in ("length", "training_interval", "seed"):
        for bit in range(design.max_payload.bit_length() if name == "length" else HEADER_FIELDS[name]):
            yield event(
                "packet", f"bit {bit} of its {name} set", sum(getattr(each, name) >> bit & 1 for each in sent)
            )

    longest = layout_of(design).longest()
    most_blocks, is_long = longest.payload_blocks(design), longest.message_bits > CODES[0].message_bits
    blocks = [(each.payload_blocks(design), each.training_interval) for each in sent]
    few = f"max_payload makes at most {most_blocks} blocks"
    cases = {
        "of one byte": ([each.length == 1 for each in sent], None),
        "of max_payload bytes": ([each.length == design.max_payload for each in sent], None),
        "of several codewords": (
            [each.message_bits > CODES[each.rate].message_bits for each in sent],
            None if is_long else "max_payload fits in one",
        ),
        "that ends where a training would come": ([n == due > 0 for n, due in blocks], None),
        "with two more trainings": ([n > 2 * due > 0 for n, due in blocks], None if most_blocks > 2 else few),
        "with a training after several blocks": (
            [n > due > 1 for n, due in blocks],
            None if most_blocks > 2 else few,
        ),
    }
    yield from (event("packet", name, sum(which), why) for name, (which, why) in cases.items())

    for name, header in stimuli.longest_packets(design).items():
        yield event("packet", f"the longest {name}", sum(each._replace(seed=0) == header for each in sent))

    wrap = 1 << design.max_payload.bit_length()
    own = [each for each in every if units.dropped(design, each) == units.TOO_LONG]
    yield event("drop", "one byte too long", sum(each.length == design.max_payload + 1 for each in own))
    for count in (wrap, 2 * wrap):
        yield event("drop", f"just over {count} bytes", sum(0 < each.length - count < 8 for each in own))
    for code in set(range(4)) - {MODULATIONS.index(name) for name in design.modulations}:
        is_short = (each.length <= design.max_payload for each in every if each.modulation == code)
        yield event("drop", f"the modulation {code}", sum(is_short))


def _c(design: Design) -> Sections:
    layout, window, (_, constants, step) = layout_of(design), window_of(design), mixing_of(design)
    passes = fft_sections(as_fft(design))["frontend/c/fft.c"]
    rows = [
        design.modulations.index(name) if name in design.modulations else -1 for name in (*MODULATIONS, "")
    ]
    values = {
        "max_payload": design.max_payload,
        "window": design.window,
        "period": layout.period,
        "signs": SIGNS,
        "training_blocks": layout.training_blocks,
        "header_blocks": layout.header_blocks,
        "version": packet.VERSION,
        "header_widths": list(HEADER_FIELDS.values()),
        "sequence_taps": packet.SEQUENCE_TAPS,
        "sequence_tail": packet.sequence_start(0),
        "reference_seed": packet.REFERENCE_SEED,
        "tones": layout.tones,
        "pilot_bins": layout.pilot_bins,
        "data_bins": layout.data_bins.ravel(),
        "modulation_rows": rows,
        "mixing": constants.reshape(-1, 2),
        "spread": step,
        "fades": [*window.fades, 0],
        "fade_shift": window.shift,
        "to_dac": window.step,
    }
    return {"transmitter/c/transmitter.c": {**values, **passes}}


TRANSMITTING = Part(
    floating=_floating,
    constants=_constants,
    events=_events,
    concerns=dict.fromkeys(("packet", "drop"), (stimuli.TRANSMITTER,)),
    limits=_limits,
)
TRANSMITTER = Chain(
    name=stimuli.TRANSMITTER,
    rate=Rate.BURST,
    parts=(TRANSMITTING,),
    frames="packets",
    frame_bits=packet.block_bits,
    inputs=_inputs,
    members=(
        Unit(
            name="packer", rate=Rate.BURST, reads=("payload", *SETTINGS), compute=units.pack, stages=_packed
        ),
        Unit(
            name="spreader",
            rate=Rate.BURST,
            reads=("labels", "header", "dropped", *SETTINGS),
            compute=units.spread,
            stages=lambda design: [
                _one(
                    "block_count",
                    _rows(design)["ifft_block"].most,
                    "of each packet, with one for its short training",
                ),
                _blocks(design, "bins", "bin", "each block's unitary DFT, over fft_gain"),
            ],
            steps=lambda design: {"spread": mixing_of(design).step},
            obeys=("mixing", "bins"),
            tables=units.mixing_table,
        ),
        Unit(
            name="ifft",
            rate=Rate.BURST,
            reads=("bins",),
            compute=units.invert,
            stages=lambda design: [_blocks(design, "body", "time", "each block, without its prefix")],
            steps=lambda design: {
                f"pass {n}": each.step for n, each in enumerate(fft_passes(as_fft(design)))
            },
            obeys=("ifft_twiddle", "ifft", "body"),
            tables=_twiddles,
        ),
        Unit(
            name="window",
            rate=Rate.BURST,
            reads=("body",),
            compute=units.join,
            stages=_samples,
            steps=lambda design: {"window": window_of(design).step},
            obeys=("ramp", "dac"),
            tables=units.ramp_table,
            effort=PacketEffort,
            work=lambda design, results: 4 * results["dac"].size,
        ),
    ),
    ports=_ports,
    pattern=stimuli.pattern,
    call=f"payload {' '.join(SETTINGS)} -> dac sample_count dropped",
    c=_c,
)
