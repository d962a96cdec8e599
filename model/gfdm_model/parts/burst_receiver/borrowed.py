"""The receiver's FFT and detector, and the decoder, as the burst receiver runs them on its own lists."""

from collections import deque
from collections.abc import Iterable

import numpy as np

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.chain.part import Detector
from gfdm_model.chain.runner import Burst
from gfdm_model.chain.stage import Rate, Stage, Stages, counter
from gfdm_model.chain.unit import Run, Table, Unit
from gfdm_model.design.design import Design
from gfdm_model.design.signals import new_tally
from gfdm_model.parts.burst_receiver import rows
from gfdm_model.parts.burst_receiver.geometry import payload_design
from gfdm_model.parts.burst_receiver.unmapper import codeword_beats
from gfdm_model.parts.frontend.fft import FFT, transform
from gfdm_model.parts.ldpc.code import CODES, CODEWORD_BITS
from gfdm_model.parts.ldpc.decoder import Rules, decode_each, llr_format
from gfdm_model.parts.ldpc.frames import BEAT_BITS
from gfdm_model.parts.ldpc.part import DECODER

_ESTIMATE = ("response", "noise", "modulation")


def _count(run: Run, tallies: Iterable[Codes]) -> None:
    """Their overflows alone: `ranges` shows their values through their own tops."""
    counts = run.tally if run.tally.ndim == 1 else run.tally[:, 0]
    for tally in tallies:
        counts[: tally.shape[-1]] += tally.reshape(-1, tally.shape[-1]).sum(axis=0)


def _tables(design: Design, units: Iterable[Unit]) -> list[Table]:
    """Sign-off tries their entries one by one through the top `receiver`, where it can choose the inputs."""
    return [table._replace(used=(), lookups=None) for unit in units for table in unit.tables(design)]


def _transform(run: Run) -> Stages:
    bodies, tally = run.stages["aligned"].swapaxes(1, 2), new_tally(len(run.stages["aligned"]))
    spectrum = transform(run.design, bodies, tally)
    _count(run, [tally])
    return {"block_spectrum": np.ascontiguousarray(spectrum.swapaxes(1, 2))}


def _spectrum(design: Design) -> list[Stage]:
    axes, meaning = {"bin": design.block_size, "receive": design.receive}, "fft_gain × the unitary DFT"
    return [rows.of_signal(design, "fft_block", "block_spectrum", "spectrum", meaning, **axes)]


BLOCK_FFT = Unit(
    name="block_fft",
    rate=Rate.BURST,
    reads=("aligned",),
    compute=_transform,
    stages=_spectrum,
    steps=lambda design: FFT.steps(design),
    obeys=FFT.obeys,
    tables=lambda design: _tables(design, [FFT]),
    work=lambda design, results: results["block_spectrum"].size,
)


def _llr_stage(design: Design) -> Stage:
    axes = {"symbol": payload_design(design).data_size, "transmit": design.transmit}
    meaning = "ln P(0)/P(1), in data order"
    return rows.listed(
        "data_block", "payload_llr", llr_format(design), meaning, **axes, bit=design.constellation.bits
    )


def payload_detector(detector: Detector) -> Unit:
    units = [unit for each in detector.units for unit in each.leaves() if unit.reads]

    def compute(run: Run) -> Stages:
        """Its state is the channel in use, and then those that wait for their first block."""
        design, stages, channels = payload_design(run.design), run.stages, run.state
        for each in rows.records_in(stages, "estimated", _ESTIMATE):
            given = {name: np.array(each[name]) for name in _ESTIMATE[1 : 2 + design.has_modulation_list]}
            response = np.ascontiguousarray(np.moveaxis(each["response"], 0, 2))
            channels.append(Burst(design, units, {"response": response, **given}))
            _count(run, channels[-1].tallies)
        llr = [np.zeros((0, *_llr_stage(run.design).codes_shape), np.int64)]
        for n, grouped in enumerate(
            np.split(stages["payload_bins"], np.flatnonzero(stages["has_new_channel"]))
        ):
            if n:
                channels.popleft()
            if len(grouped):
                found, tallies = channels[0].run({"grouped": grouped})
                llr.append(found["llr"].swapaxes(1, 2))
                _count(run, tallies)
        return {"payload_llr": np.concatenate(llr)}

    return Unit(
        name="payload_detector",
        rate=Rate.BURST,
        reads=("payload_bins", "has_new_channel", *rows.record_names("estimated", _ESTIMATE)),
        compute=compute,
        state=lambda design: deque([None]),
        stages=lambda design: [_llr_stage(design)],
        steps=lambda design: {
            f"{unit.name} {name}": step for unit in units for name, step in unit.steps(design).items()
        },
        obeys=tuple({name: None for unit in units for name in unit.obeys}),
        tables=lambda design: _tables(design, units),
        work=lambda design, results: 4 * results["payload_llr"].size,
    )


def _decode(run: Run) -> Stages:
    """Its state is the beats of a codeword that is not yet whole."""
    given = [run.stages[f"beat_{name}"] for name in ("llr", "rate", "length")]
    beats, words = np.concatenate([run.state.pop(), np.column_stack(given)]), []
    while len(beats) and len(beats) >= (count := codeword_beats(*beats[0, -2:])):
        (rate, length), llr = beats[0, -2:], beats[:count, :BEAT_BITS].ravel()
        parity = CODEWORD_BITS - CODES[rate].message_bits
        shortened = np.zeros(CODEWORD_BITS - len(llr), np.int64)
        words.append(np.concatenate([llr[:-parity], shortened, llr[-parity:], [rate, length]]))
        beats = beats[count:]
    run.state.append(beats)
    table, tally = rows.as_rows(words, CODEWORD_BITS + 2), new_tally(len(words))
    stages = {"code_llr": table[:, :-2], "rate": table[:, -2], "length": table[:, -1]}
    departures = {name: each for name, each in run.departures.items() if name in Rules._fields}
    decoded = decode_each(run.design, stages, tally, departures)["decoded"]
    decoded = decoded.reshape(len(words), decoded.shape[1] // BEAT_BITS, BEAT_BITS)
    _count(run, [tally])
    left = stages["length"][:, None] - BEAT_BITS * np.arange(decoded.shape[1])
    bits = decoded[left > 0]
    return rows.counts(message_beat=bits) | {
        "message_bits": bits,
        "message_ends": (left[left > 0] <= BEAT_BITS).astype(np.int64),
    }


PAYLOAD_DECODER = Unit(
    name="payload_decoder",
    rate=Rate.BURST,
    reads=("beat_llr", "beat_rate", "beat_length"),
    compute=_decode,
    state=lambda design: [np.zeros((0, BEAT_BITS + 2), np.int64)],
    stages=lambda design: [
        rows.count_of("message_beat"),
        rows.listed("message_beat", "message_bits", counter(1), "decoded", bit=BEAT_BITS),
        rows.listed("message_beat", "message_ends", counter(1), "it is a codeword's last beat"),
    ],
    steps=lambda design: DECODER.steps(design),
    obeys=DECODER.obeys,
    work=lambda design, results: 4000 * int(results["message_ends"].sum()),
)
