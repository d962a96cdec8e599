"""Comparing what a play heard with the model. This runs outside the simulator."""

import numpy as np

from gfdm_model import VectorSet
from gfdm_model.arithmetic.arrays import Array
from gfdm_model.chain.ports import Port
from gfdm_model.chains import packing
from gfdm_model.parts.burst_receiver.rows import records_in
from gfdm_model.parts.transmitter.layout import layout_of
from gfdm_model.parts.transmitter.packet import Header
from gfdm_model.scoring.mismatch import KEPT_MISMATCHES, Mismatch
from gfdm_model.vectors.vector_set import stages_of
from gfdm_tb.harness.settings import Report
from gfdm_tb.recordings.plays import Play, Result, packed, sure_packets

BYTES, STATUS = "m_axis", "m_axis_status"


def judge(vectors: VectorSet, top: str, play: Play, result: Result, report: Report) -> None:
    ports, faults = packing(vectors.design, top), [result.fault] if result.fault else []
    expected = {prefix: packed(vectors, port, play.channel) for prefix, port in ports.sources().items()}
    if play.is_live:
        faults += _refusals(play, result)
    if _may_drop(play, top):
        faults += _without_dropped(vectors, top, play, result, expected)
    for prefix, port in ports.sources().items():
        ours, theirs = expected[prefix], result.ports[prefix].beats
        _compare(play, prefix, port, ours[: len(theirs)], theirs[: len(ours)], report)
        if len(theirs) > len(ours) or (len(theirs) < len(ours) and not play.stop):
            faults.append(f"{prefix} gave {len(theirs)} beats, and the model has {len(ours)}")
    for prefix in () if play.stop else ports.sinks():
        if (taken := len(result.ports[prefix].clocks)) < len(play.streams[prefix].beats):
            faults.insert(0, f"the design hung: {prefix} did not take beat {taken} in {play.patience} clocks")
    report.faults += [f"{play.name} pass: {fault}, in recording {play.channel}" for fault in faults[:1]]
    report.frames += not play.stop
    if faults or report.mismatches:
        return
    if (
        play.limit
        and (last := max(each.clocks.max(initial=0) for each in result.ports.values())) > play.limit
    ):
        report.too_slow = f"recording {play.channel} takes {last} clocks, and the limit is {play.limit}"
    if play.is_live and play.name == "unstalled":
        report.measured["latency"] = max(
            [report.measured.get("latency", 0), *_latencies(vectors, play, result)]
        )


def _may_drop(play: Play, top: str) -> bool:
    return top == "burst_receiver" and bool(
        play.deaf or any(play.streams[each].waits.any() for each in (BYTES, STATUS))
    )


def _refusals(play: Play, result: Result) -> list[str]:
    (prefix, stream), *_ = play.streams.items()
    clocks = result.ports[prefix].clocks
    late = np.flatnonzero(clocks + 1 != np.cumsum(stream.waits + 1)[: len(clocks)])
    every = int(stream.waits[1:].min(initial=1 << 30)) + 1
    return [
        f"{prefix}_tready was low for sample {n}, with at least {every} clocks a sample" for n in late[:1]
    ]


def _without_dropped(
    vectors: VectorSet, top: str, play: Play, result: Result, expected: dict[str, Array]
) -> list[str]:
    """Takes the packets that the design says it dropped out of `expected`. Some may not be among them."""
    port, records, heard = (
        packing(vectors.design, top).sources()[STATUS],
        expected[STATUS],
        result.ports[STATUS].beats,
    )
    count = port.offset(next(field for field in port.fields if field.name == "dropped")) // 8
    kept = np.arange(len(heard)) + heard[:, count]
    sure = {*range(sure_packets(vectors, play.channel)), *([len(records) - 1] if play.is_drained else [])}
    if (np.diff(kept) < 1).any() or (kept >= len(records)).any():
        return [f"`dropped` is {heard[:, count].tolist()} in turn, which does not fit {len(records)} packets"]
    frames = np.split(expected[BYTES], np.flatnonzero(expected[BYTES][:, -1]) + 1)
    if play.stop:  # only the first ones are known to be kept
        for prefix, length in ((STATUS, len(sure)), (BYTES, sum(map(len, frames[: len(sure)])))):
            result.ports[prefix] = result.ports[prefix]._replace(beats=result.ports[prefix].beats[:length])
        return []
    expected[STATUS] = records[kept]
    expected[STATUS][:, count] = heard[:, count]
    # A packet that the recording ends in has no status.
    is_begun = (
        len(result.ports[BYTES].beats) > sum(len(frames[n]) for n in kept) or len(sure) == len(records) == 0
    )
    expected[BYTES] = np.concatenate(
        [frames[0][:0], *(frames[n] for n in kept), *frames[len(records) :] * is_begun]
    )
    return [
        f"packet {n} was lost, though the output had room for it" for n in sorted(sure - set(kept.tolist()))
    ]


def _compare(play: Play, prefix: str, port: Port, ours: Array, theirs: Array, report: Report) -> None:
    report.compared += len(theirs) * sum(field.entries for field in port.fields)
    wrong = np.flatnonzero((ours != theirs).any(axis=-1))
    report.mismatches += len(wrong)
    for beat in wrong[: KEPT_MISMATCHES - len(report.first_mismatches)].tolist():
        assert port.rows is not None
        place = {"channel": play.channel, port.rows.axis: beat // port.beats}
        found = Mismatch(
            stage=f"{prefix}_tlast", place=place, expected=int(ours[beat, -1]), got=int(theirs[beat, -1])
        )
        for field in reversed(port.fields):
            model, got = (
                field.from_bytes(x[[beat], port.offset(field) // 8 :][:, : field.bits // 8])[0]
                for x in (ours, theirs)
            )
            for entry in np.flatnonzero((model != got).any(axis=-1))[:1]:
                axes, flat = (
                    field.stage.inner_axes,
                    field.index.reshape(port.beats, -1)[beat % port.beats, entry],
                )
                inner = dict(zip(axes, map(int, np.unravel_index(flat, tuple(axes.values()))), strict=True))
                values = {"expected": model[entry].squeeze().tolist(), "got": got[entry].squeeze().tolist()}
                found = Mismatch(stage=field.stage.name, place=place | inner, **values)
        report.first_mismatches.append(found)


def _latencies(vectors: VectorSet, play: Play, result: Result) -> list[int]:
    """From each whole packet's last sample to its status."""
    layout, names = layout_of(vectors.design), (*Header._fields, "start", "is_cut")
    own = {name: stage.of(vectors.stages, play.channel) for name, stage in stages_of(vectors).items()}
    samples, found = next(iter(result.ports.values())).clocks, []
    for record, clock in zip(records_in(own, "status", names), result.ports[STATUS].clocks, strict=True):
        last = (record["start"] + layout.packet_samples(Header.of(record)) - 1) % (1 << 32)
        found += [int(clock - samples[last])] if last < len(samples) and not record["is_cut"] else []
    return found
