"""Which plays a vector set gets, and running them."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from gfdm_model import VectorSet
from gfdm_model.chains import packing
from gfdm_tb.harness.scoreboard import BenchFault
from gfdm_tb.harness.settings import Report
from gfdm_tb.recordings.judge import judge
from gfdm_tb.recordings.players import play_compiled
from gfdm_tb.recordings.plays import Play, Playwright, Result, sure_packets
from gfdm_tb.simulators import Build

_STALLED_SHARE, _RESETS = 4, 6  # of a sign-off set, one recording in so many is stalled
_RESET_CLOCKS = 2_000_000
_WORKERS = 2

Session = list[Play]  # from one power-up


def sessions_of(
    writer: Playwright, top: str, *, thorough: bool, generated: bool, is_quick: bool
) -> Iterator[Session]:
    """Every recording at full rate; and then, for a sign-off set, only some under each kind of pause."""
    vectors, random = writer.vectors, writer.random
    ports, channels = packing(vectors.design, top), np.arange(vectors.channels)
    yield from ([writer.steady(channel)] for channel in channels.tolist())
    lengths = vectors.stages["sample_count"]
    short = channels[lengths <= np.median(lengths)].tolist()
    stalled = random.permutation(channels)[:: _STALLED_SHARE if thorough else 1].tolist()
    for number, channel in enumerate(stalled):
        before = [writer.interrupted(random.choice(short))] if number < _RESETS else []
        yield [*before, writer.stalled(channel, hurried=generated and number % 2 == 1)]
    if not thorough:
        return
    yield writer.resets(
        shortest_good(writer), _RESET_CLOCKS // (4 if writer.is_at_the_adc else 1) // (1 if is_quick else 20)
    )
    for prefix, port in ports.named().items():
        assert port.rows is not None
        # The recording with the most rows for its length is the likeliest to fill a queue.
        rows = vectors.stages[port.rows.counted_by]
        busiest = (
            rows if port.beats == 1 and port.rows.axis != "sample" else rows * (lengths <= np.median(lengths))
        ).argmax()
        yield [writer.starved(int(busiest), prefix)]
    for channel in backlogs(vectors) if writer.is_at_the_adc else ():
        yield [writer.deaf_host(channel), writer.steady(shortest_good(writer), "resets")]
        yield from ([each] for each in writer.waking_hosts(channel))


def shortest_good(writer: Playwright) -> int:
    """The shortest recording that gives a good packet."""
    stages = writer.vectors.stages
    good = np.repeat(np.arange(writer.vectors.channels), stages["status_count"])[stages["status_crc_ok"] > 0]
    return int(min(good.tolist(), key=lambda channel: stages["sample_count"][channel], default=0))


def backlogs(vectors: VectorSet) -> list[int]:
    """The recordings with more packets than the output must hold."""
    return [
        n for n, count in enumerate(vectors.stages["status_count"]) if sure_packets(vectors, n) < count - 1
    ]


def soak_session(writer: Playwright, channel: int, number: int) -> Session:
    vectors, ports = writer.vectors, list(writer.steady(channel).streams)
    choices: list[Callable[[], Session]] = [
        lambda: [writer.steady(channel)._replace(limit=0)],
        lambda: [writer.stalled(channel)],
        lambda: [writer.interrupted(channel), writer.stalled(channel)],
        lambda: [writer.starved(channel, ports[writer.random.integers(len(ports))])],
    ]
    if writer.is_at_the_adc and channel in backlogs(vectors):
        return [writer.deaf_host(channel)]
    return choices[number % len(choices)]()


def judge_session(
    vectors: VectorSet, top: str, plays: Sequence[Play], results: Sequence[Result], report: Report
) -> None:
    for play, result in zip(plays, results, strict=False):
        if not has_failed(report):
            judge(vectors, top, play, result, report)
    if len(results) < len(plays) and not has_failed(report):
        report.faults.append("the simulation ended before every recording was played")


def has_failed(report: Report) -> bool:
    return bool(report.faults or report.mismatches or report.too_slow)


def run_compiled(
    build: Build, top: str, sessions: Iterable[tuple[VectorSet, Session]], work: Path, seed: int,
    report: Report, progress: Callable[[int], None] | None,
) -> VectorSet | None:  # fmt: skip
    """Each session has a power-up of its own. Returns the vectors of the first that fails."""
    with ThreadPoolExecutor(_WORKERS) as pool:
        started = (
            (
                vectors,
                plays,
                pool.submit(play_compiled, build, packing(vectors.design, top), plays, work, seed + n),
            )
            for n, (vectors, plays) in enumerate(sessions)
        )
        running = list(itertools.islice(started, _WORKERS))
        while running:
            vectors, plays, results = running.pop(0)
            running += itertools.islice(started, 1)
            try:
                judge_session(vectors, top, plays, results.result(), report)
            except BenchFault as fault:
                report.faults.append(f"{plays[-1].name} pass: {fault}, in recording {plays[-1].channel}")
            if has_failed(report):
                pool.shutdown(cancel_futures=True)
                return vectors
            if progress:
                progress(report.frames)
    return None
