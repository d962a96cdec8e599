"""Detecting a stimulus of any length in bounded memory, keeping only the labels."""

import os
from collections import Counter, deque
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gfdm_model.arithmetic.arrays import Array, Codes, Labels, join_parts
from gfdm_model.chains import check_computable, detector_of
from gfdm_model.design.design import Design
from gfdm_model.design.signals import named_overflows, new_tally
from gfdm_model.errors import InputError, whole_number
from gfdm_model.files.arrays.block_sink import BlockSink
from gfdm_model.files.captures.signal_writer import opened
from gfdm_model.files.designs.design_file import DesignSource, load_design
from gfdm_model.files.reading import PathLike
from gfdm_model.fixed.fast_inputs import encode
from gfdm_model.fixed.fast_receiver import FastReceiver
from gfdm_model.link.capture import Capture
from gfdm_model.link.stimulus import Chunk, Stimulus
from gfdm_model.vectors.clipping import clipping_warnings
from gfdm_model.vectors.fit.judge import fit_warnings
from gfdm_model.vectors.fit.screen import Screen
from gfdm_model.vectors.make import Progress
from gfdm_model.vectors.vector_set import count_full_scale, total

MAX_JOBS = 64


@dataclass(frozen=True, kw_only=True, eq=False)
class Detection:
    """The labels [channel, block, transmit, M·A], and what happened on the way to them.

    With soft output, `llr` adds a last axis of bits: ln P(0)/P(1), b0 first, as float32.

    `vectors` counts searches, and `cut_short` those that a node limit ended. `overflows` counts them for each
    signal that had any. `full_scale` counts the parts of samples that sit on the largest or the most negative
    code, as a clipped converter leaves them. `warnings` say where the input clips, or a capture does not fit.
    """

    symbols: Labels = field(repr=False)
    llr: NDArray[np.float32] | None = field(repr=False)
    vectors: int
    cut_short: int
    overflows: Mapping[str, int]
    full_scale: int
    stimulus: Mapping[str, Any]
    warnings: tuple[str, ...] = ()
    errors: int | None = None  # wrong labels, if the stimulus knows what was sent
    bit_errors: int | None = None

    @property
    def saturated(self) -> int:
        """The overflows of all signals together."""
        return sum(self.overflows.values())


class _Piece(NamedTuple):
    chunk: Chunk
    arrays: dict[str, Array]  # symbols [block, transmit, D]; metric or grouped; and perhaps llr
    cut_short: int
    tally: Codes
    full_scale: int


def detect(
    design: DesignSource,
    stimulus: Stimulus,
    *,
    floating: bool = False,
    output: PathLike | None = None,
    llr_output: PathLike | None = None,
    jobs: int = 1,
    progress: Progress | None = None,
    overwrite: bool = False,
) -> Detection:
    """Run the bit-true model, or with `floating` the design's algorithm in floating point.

    With `output` the labels stream to that `.npy` file and the result maps it, or go to a `.mat` file as
    `symbols`. `llr_output` does the same for LLRs, as `llr`, and turns `soft_output` on. A file that is not
    our own untouched output is replaced only with `overwrite`.
    `jobs` threads share the work, and never change a result. `progress` is
    called with the blocks done and the blocks in all.
    """
    design = load_design(design)
    if llr_output is not None:
        design = design.replace(soft_output=True)
    jobs = whole_number("jobs", jobs, 1, MAX_JOBS)
    if not floating:
        check_computable(design)  # refuses a design that the model cannot compute, before any work
    shape = (stimulus.channels, stimulus.blocks, design.transmit, design.data_size)
    sinks = {"symbols": BlockSink("labels", "symbols", output, shape, np.uint8)}
    # Beside labels that stream, LLRs with no file of their own would fill the memory.
    if design.soft_output and (llr_output is not None or output is None):
        sinks["llr"] = BlockSink("LLRs", "llr", llr_output, (*shape, design.constellation.bits), np.float32)
    if output and llr_output and os.path.realpath(output) == os.path.realpath(llr_output):
        raise InputError(f"the labels and the LLRs cannot both go to {output}")
    found = _run(design, stimulus, floating, jobs, sinks, progress, overwrite)
    return Detection(
        symbols=sinks["symbols"].result(), llr=sinks["llr"].result() if "llr" in sinks else None, **found
    )


def check_capture(design: DesignSource, capture: Capture) -> tuple[str, ...]:
    """The `warnings` that `detect` would give: where the capture does not fit, is too faint, or clips."""
    design = load_design(design).replace(soft_output=False)
    check_computable(design)
    return tuple(_run(design, capture, False, 1, {}, None)["warnings"])


def _run(
    design: Design,
    stimulus: Stimulus,
    floating: bool,
    jobs: int,
    sinks: Mapping[str, BlockSink],
    progress: Progress | None,
    overwrite: bool = False,
) -> dict[str, Any]:
    """Fills the sinks, and returns the rest of a `Detection`."""
    blocks = stimulus.channels * stimulus.blocks
    done, cut_short, full_scale, tally = 0, 0, 0, new_tally()
    errors = Counter[str]()
    outputs = opened(list(sinks.values()), getattr(stimulus, "files", ()), overwrite)
    with outputs, closing(_pieces(design, stimulus, floating, jobs)) as pieces:
        description = stimulus.describe(design)
        screen = Screen(design, stimulus.channels) if isinstance(stimulus, Capture) else None
        for piece in pieces:
            for name, sink in sinks.items():
                sink.write(done, piece.arrays[name])
            if screen:
                screen.see(piece.chunk, piece.arrays)
            if piece.chunk.sent is not None:
                wrong = piece.arrays["symbols"].astype(np.uint8) ^ piece.chunk.sent
                errors["errors"] += int(np.count_nonzero(wrong))
                errors["bit_errors"] += int(np.bitwise_count(wrong).sum())
            done += len(piece.arrays["symbols"])
            cut_short += piece.cut_short
            full_scale += piece.full_scale
            tally += piece.tally
            if progress:
                progress(done, blocks)
    warnings = list(clipping_warnings(description, named_overflows(tally), full_scale))
    if screen and isinstance(stimulus, Capture):
        warnings += [*stimulus.warnings, *fit_warnings(design, stimulus, screen, floating=floating)]
    return {
        "vectors": blocks * design.active_count,
        "cut_short": cut_short,
        "overflows": named_overflows(tally),
        "full_scale": full_scale,
        "stimulus": description,
        "warnings": tuple(warnings),
        **errors,
    }


def _pieces(design: Design, stimulus: Stimulus, floating: bool, jobs: int) -> Generator[_Piece, None, None]:
    """Each chunk's result, in order. Only `jobs` chunks are ever ahead of the one that is awaited."""
    prepare: Callable[..., Any] = (
        detector_of(design).reference.receiver if floating else FastReceiver.for_channel
    )
    run: Callable[..., _Piece] = _floating_piece if floating else _fixed_piece
    pending: deque[Future[_Piece]] = deque()
    executor = ThreadPoolExecutor(jobs)  # the kernels release the GIL
    # Handing a short channel to another thread takes as long as detecting it.
    submit: Callable[..., Any] = executor.submit if jobs > 1 else _AtOnce
    try:
        for chunk in stimulus.every_chunk(design):
            # Tasks start in order, so a chunk never waits for a receiver that no thread has taken.
            if chunk.first_block == 0:
                receiver = submit(
                    prepare, design.using(chunk.modulation), chunk.response, chunk.noise_variance
                )
            pending.append(submit(run, design, receiver, chunk))
            if len(pending) > jobs:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        executor.shutdown(wait=False, cancel_futures=True)


class _AtOnce:
    """A `Future` that is done already, and so needs no lock."""

    def __init__(self, task: Callable[..., Any], *arguments: Any) -> None:
        self._result = task(*arguments)

    def result(self) -> Any:
        return self._result


def _floating_piece(design: Design, receiver: Future[Any], chunk: Chunk) -> _Piece:
    stages = receiver.result().detect(chunk.samples)
    return _Piece(chunk, _with_every_bit(design, stages), total(stages, "cut_short"), new_tally(), 0)


def _with_every_bit(design: Design, arrays: dict[str, Array]) -> dict[str, Array]:
    """The LLRs of the bits that a channel's modulation lacks are 0."""
    if lacking := "llr" in arrays and design.constellation.bits - arrays["llr"].shape[-1]:
        arrays["llr"] = np.pad(arrays["llr"], [(0, 0)] * 3 + [(0, lacking)])
    return arrays


def _fixed_piece(design: Design, receiver: Future[FastReceiver], chunk: Chunk) -> _Piece:
    tally = new_tally()
    samples = encode(design, "samples", chunk.samples, tally)
    stages, block_tallies = receiver.result().detect(samples)
    tally += block_tallies.sum(axis=0)
    if chunk.first_block == 0:
        tally += receiver.result().tally
    full_scale = count_full_scale(design, samples)
    arrays = {"symbols": stages["symbols"]}
    if "metric" in stages:
        arrays["metric"] = stages["metric"]
    else:
        arrays["grouped"] = join_parts(stages["grouped"]) * (design.formats["spectrum"].lsb / design.fft_gain)
    if design.soft_output:
        arrays["llr"] = stages["llr"] * design.formats["llr"].lsb
    return _Piece(chunk, _with_every_bit(design, arrays), total(stages, "cut_short"), tally, full_scale)
