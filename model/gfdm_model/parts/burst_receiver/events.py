"""What sign-off must reach in the burst receiver: each threshold from both sides, and each mishap."""

import itertools
import zlib
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from gfdm_model.chain.event import Event, event
from gfdm_model.chain.stage import Stages
from gfdm_model.design.design import Design
from gfdm_model.parts.burst_receiver import scenes
from gfdm_model.parts.burst_receiver.aligner import silent_level
from gfdm_model.parts.burst_receiver.finder import START, TRIGGERS, followed, frequency_table, search_of
from gfdm_model.parts.burst_receiver.header import FAULTS, NOISE_CODES, noise_rules
from gfdm_model.parts.burst_receiver.rows import BURST_RECEIVER, records_in
from gfdm_model.parts.burst_receiver.studio import affordable
from gfdm_model.parts.burst_receiver.unpacker import DROPPED, HELD_PACKETS, held_bytes
from gfdm_model.parts.ldpc.code import CODES, RATES
from gfdm_model.parts.transmitter.layout import Kind, layout_of
from gfdm_model.parts.transmitter.packet import CRC_BYTES, HEADER_FIELDS, MODULATIONS, Header

_AFTER_THE_FFT = ("tracker", "unmapper", "unpacker")
CONCERNS = {
    kind: (BURST_RECEIVER, *tops)
    for kind, tops in {
        "search": ("finder",),
        "burst": ("aligner",),
        "level": ("finder", "aligner", "tracker"),
        "header": ("tracker",),
        "cut": _AFTER_THE_FFT,
        "packet": _AFTER_THE_FFT,
        "training": ("tracker", "estimator"),
        "load": (),
        "counter": ("finder",),
        "long run": (),
        "crc": ("unpacker",),
    }.items()
}
_AXES = {
    "sample": ("strength", "found"),
    "candidate": ("candidate_frequency", "candidate_level", "candidate_triggers"),
    "fft_block": ("is_first",),
    "verdict": ("verdict",),
    "status": tuple(f"status_{name}" for name in (*Header._fields, "crc_ok", "is_cut", "snr", "level")),
    "message_beat": ("message_bits", "message_ends"),
}
Seen = dict[tuple[str, str], int]


def events(design: Design, stages: Stages) -> Iterator[Event]:
    lists = {
        name: np.split(stages[name], np.cumsum(stages[f"{axis}_count"])[:-1])
        for axis, names in _AXES.items()
        for name in names
    }
    totals = Counter[tuple[str, str]]()
    for recording in range(len(stages["sample_count"])):
        own = {name: each[recording] for name, each in lists.items()}
        for seen in (_search, _levels, _headers, _cuts, _packets, _crcs, _loads, _counters):
            totals.update(seen(design, own))
    impossible = _impossible(design)
    return (event(kind, name, count, impossible.get(name)) for (kind, name), count in totals.items())


def _impossible(design: Design) -> dict[str, str]:
    longest, found = layout_of(design).longest(), dict[str, str]()
    known = layout_of(design).leading_blocks
    most = {"a candidate with no block": 0, "in the first training": layout_of(design).training_blocks - 1}
    for name, blocks in (most | {"in the header": known - 1, "before any payload": known}).items():
        if search_of(design).hold // design.block_samples > blocks:
            found[name] = "the search's hold lasts longer"
    if design.receive == 1:
        found |= dict.fromkeys(_OF_SEVERAL_ANTENNAS, "there is one receive antenna")
    if longest.message_bits <= CODES[0].message_bits:
        found["of several codewords"] = "max_payload fits in one"
    if (blocks := longest.payload_blocks(design)) < 3:
        found |= dict.fromkeys(_OF_SEVERAL_BLOCKS, f"max_payload makes at most {blocks} blocks")
    if blocks < 2:
        found |= dict.fromkeys(_INTERVAL_BITS, "max_payload fits in one block")
    if scenes.cut_in_the_crc(design) is None:
        found[_IN_THE_CRC] = "no block ends between the two"
    if held_bytes(design) >= (HELD_PACKETS - 1) * design.max_payload:
        found["more bytes than the output holds"] = "its places for packets run out first"
    return found


def _search(design: Design, stages: Stages) -> Seen:
    search, strengths = search_of(design), stages["strength"]
    found, over = np.flatnonzero(stages["found"]), np.flatnonzero(strengths > search.threshold)
    (bests, ages), gaps = followed(strengths, search), np.diff(found)
    is_new = (ages[2:] == 0) & (ages[1:-1] == search.memory)
    before, (in_time, late) = strengths[: over[0] if len(over) else None], scenes.hold_edges(design, stages)
    seen = {
        "a peak at the threshold, which is no trigger": before.max(initial=0) == search.threshold,
        "a peak one over the threshold": np.sum(bests[found] == search.threshold + 1),
        "a higher peak on the last sample of the hold": in_time,
        "a higher peak on the sample after the hold": late,
        "a lower peak as the last one is forgotten": np.sum(is_new & (bests[2:] <= bests[:-2])),
    }
    bursts = {
        "a candidate with no block": np.sum(gaps <= design.block_samples),
        "a candidate as a block is due": np.sum(gaps % design.block_samples == 0),
        "a candidate on the sample after that": np.sum(gaps % design.block_samples == 1),
    }
    return _of_kind("search", seen) | _of_kind("burst", bursts)


_OF_SEVERAL_ANTENNAS = ("one silent antenna", "one antenna with 12 dB more noise")


def _levels(design: Design, stages: Stages) -> Seen:
    levels, frequencies, snrs = (
        stages[name] for name in ("candidate_level", "candidate_frequency", "status_snr")
    )
    quarter = frequency_table(design)[-1] // 2
    is_silent, rules = levels <= silent_level(design), noise_rules(design)
    seen = {
        "over −6 dB of full scale": np.sum(levels > -16),
        "under −36 dB of full scale": np.sum(~is_silent & (levels < -96)),
        "an offset of over a quarter turn a period": np.sum(frequencies > quarter),
        "the same below the carrier": np.sum(frequencies < -quarter),
        "less noise than counts": np.sum(rules.nominal - snrs < rules.floor),
        _OF_SEVERAL_ANTENNAS[0]: np.sum(is_silent.any(axis=-1) & ~is_silent.all(axis=-1)),
        _OF_SEVERAL_ANTENNAS[1]: np.sum((np.ptp(snrs, axis=-1) > 32) & (np.ptp(snrs, axis=-1) < NOISE_CODES)),
    }
    undecoded = stages["status_level"][stages["status_crc_ok"] == 0]
    for name, above in (("the last that counts as silent", 0), ("the first that does not", 1)):
        seen[name] = np.sum(undecoded == silent_level(design) + above)
    return _of_kind("level", seen)


def _headers(design: Design, stages: Stages) -> Seen:
    """Each counts only with a packet after it, whose status shows that the receiver went on."""
    verdicts = stages["verdict"] if stages["status_crc_ok"][-1:].any() else stages["verdict"][:0]
    seen = {f"refused only for {name}": np.sum(verdicts == 1 << n) for n, name in enumerate(FAULTS)}
    seen["each near miss of its CRC"] = np.sum(verdicts == 1) >= len(scenes.HEADER_MISSES)
    return _of_kind("header", seen | {"of a false trigger": np.sum(np.bitwise_count(verdicts) > 1)})


_IN_THE_CRC = "after the last byte, in the CRC"
_INTERVAL_BITS = [f"that bit {n} of its interval moves" for n in range(HEADER_FIELDS["training_interval"])]
_OF_SEVERAL_BLOCKS = (
    "in a repeated training",
    "straight after a repeated training",
    "between two blocks of payload",
    "two more trainings",
    "a training after several blocks",
    "an end where a training would come",
)


def _statuses(stages: Stages) -> list[Header]:
    return [Header.of(each) for each in records_in(stages, "status", Header._fields)]


def _cuts(design: Design, stages: Stages) -> Seen:
    layout, lengths = layout_of(design), np.diff(np.flatnonzero(stages["is_first"]))
    known, pairs = layout.leading_blocks, list[tuple[int, int]]()
    passed = [
        n for n, verdict in zip(lengths[lengths >= known], stages["verdict"], strict=False) if not verdict
    ]
    in_the_crc = 0
    for header, blocks, is_cut in zip(_statuses(stages), passed, stages["status_is_cut"], strict=False):
        if is_cut:
            pairs.append(tuple((kinds := layout.kinds(header))[blocks:][:2]))
            payload = int(np.sum(kinds[: blocks + 1] == Kind.PAYLOAD))
            in_the_crc += scenes.decoded_bytes(design, header, payload) >= header.length
    seen = {
        _IN_THE_CRC: in_the_crc,
        "in the first training": np.sum(lengths < layout.training_blocks),
        "in the header": np.sum(lengths == known - 1),
        "before any payload": pairs.count((Kind.HEADER, Kind.PAYLOAD)),
        _OF_SEVERAL_BLOCKS[0]: pairs.count((Kind.TRAINING, Kind.TRAINING)),
        _OF_SEVERAL_BLOCKS[1]: pairs.count((Kind.TRAINING, Kind.PAYLOAD)),
        _OF_SEVERAL_BLOCKS[2]: pairs.count((Kind.PAYLOAD, Kind.PAYLOAD)),
    }
    return _of_kind("cut", seen)


def _packets(design: Design, stages: Stages) -> Seen:
    every = _statuses(stages)
    good = [each for each, crc_ok in zip(every, stages["status_crc_ok"], strict=True) if crc_ok]
    seen = {
        f"{name} at rate {rate}": sum(
            (MODULATIONS[h.modulation], RATES[h.rate]) == (name, rate) for h in good
        )
        for name, rate in itertools.product(design.modulations, RATES)
    }
    longest = affordable(design, layout_of(design).longest()._replace(training_interval=0))
    for name in ("length", "training_interval", "seed"):
        for bit in range(longest.length.bit_length() if name == "length" else HEADER_FIELDS[name]):
            seen[f"bit {bit} of its {name} set"] = sum(getattr(each, name) >> bit & 1 for each in good)
    failed = (stages["status_crc_ok"] | stages["status_is_cut"]) == 0
    for name in design.modulations:
        seen[f"{name} with a wrong CRC"] = np.sum(
            failed & (stages["status_modulation"] == MODULATIONS.index(name))
        )
    seen |= {
        "of one byte": sum(each.length == 1 for each in good),
        f"of {longest.length} bytes, at the lowest rate": sum(each[:3] == longest[:3] for each in good),
        "of several codewords": sum(8 * (h.length + CRC_BYTES) > CODES[h.rate].message_bits for h in good),
    }
    blocks = [(each.payload_blocks(design), each.training_interval) for each in good]
    trainings = {
        _OF_SEVERAL_BLOCKS[3]: sum(n > 2 * due > 0 for n, due in blocks),
        _OF_SEVERAL_BLOCKS[4]: sum(n > due > 1 for n, due in blocks),
        _OF_SEVERAL_BLOCKS[5]: sum(n == due > 0 for n, due in blocks),
    }
    for bit, name in enumerate(_INTERVAL_BITS):
        trainings[name] = sum(
            due >> bit & 1 and any(0 < x < n for x in (due, due ^ 1 << bit)) for n, due in blocks
        )
    return _of_kind("packet", seen) | _of_kind("training", trainings)


def _crcs(design: Design, stages: Stages) -> Seen:
    """From the recordings whose packets have one codeword each."""
    lengths, errors = stages["status_length"].tolist(), set[int]()
    messages = np.split(stages["message_bits"], np.flatnonzero(stages["message_ends"]) + 1)[:-1]
    for length, message in zip(lengths, messages, strict=True) if len(lengths) == len(messages) else ():
        whole = np.packbits(message.ravel().astype(np.uint8), bitorder="little").tobytes()
        errors.add(zlib.crc32(whole[:length]) ^ int.from_bytes(whole[length:][:CRC_BYTES], "little"))
    return _of_kind("crc", {f"wrong by {each:08x}": each in errors for each in scenes.PAYLOAD_MISSES})


def _counters(design: Design, stages: Stages) -> Seen:
    gaps, ends_well = np.diff(np.flatnonzero(stages["found"])), stages["status_crc_ok"][-1:].any()
    seen = {
        f"{scenes.QUIET_SAMPLES:,} samples between two packets": np.sum(gaps > scenes.QUIET_SAMPLES),
        "the top bit of `triggers`": ends_well and stages["candidate_triggers"][-1] >> TRIGGERS.width - 1,
    }
    beyond_sign_off = {
        "the top bit of `start`": len(stages["found"]) > START.high // 2,
        "the top bit of `dropped`": len(stages["status_crc_ok"]) - HELD_PACKETS - 1 > DROPPED.high // 2,
    }
    return _of_kind("counter", seen) | _of_kind("long run", beyond_sign_off)


def _loads(design: Design, stages: Stages) -> Seen:
    every, densest = _statuses(stages), MODULATIONS.index(design.modulations[-1])
    is_busiest = len(every) > 3 and not stages["status_crc_ok"].any()
    seen = {
        f"back to back and too noisy to decode at rate {RATES[rate]} and interval {interval}": (
            is_busiest and all(each[1:4] == (densest, rate, interval) for each in every)
        )
        for rate, interval in enumerate(scenes.BUSIEST_INTERVALS)
    }
    seen["more packets than the output holds"] = len(every) > HELD_PACKETS + 1
    seen["more bytes than the output holds"] = sum(h.length for h in every[:-1][:HELD_PACKETS]) > held_bytes(
        design
    )
    return _of_kind("load", seen)


def _of_kind(kind: str, counts: dict[str, Any]) -> Seen:
    return {(kind, name): int(count) for name, count in counts.items()}
