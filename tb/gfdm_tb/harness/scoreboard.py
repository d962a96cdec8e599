"""Compares output frames with a vector set."""

from dataclasses import replace

import numpy as np

from gfdm_model import Design, InputError, VectorSet
from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.chain.ports import Field, Port
from gfdm_model.chain.stage import Stages
from gfdm_model.chains import TOPS
from gfdm_model.errors import one_of
from gfdm_model.scoring.distance import DistanceJudge, by_subcarrier, check_judgeable
from gfdm_model.scoring.errors import ErrorJudge, checked_excess
from gfdm_model.scoring.mismatch import KEPT_MISMATCHES, Mismatch
from gfdm_tb.harness.answers import Answers
from gfdm_tb.harness.script import Turn
from gfdm_tb.harness.settings import Report

_CRITERIA = ("value", "distance", "errors")
# They tell how one particular detector fared, as do the metric and the node count.
_EFFORT_FLAGS = ("saturated", "cut_short")


class BenchFault(AssertionError):
    """The design broke a rule of its ports, so that comparing cannot go on."""


class Scoreboard:
    """Bit for bit, or else nothing that tells of the effort.

    A `DistanceJudge` takes the labels by their distance. `Answers` keep a block's first labels and LLRs, to
    be judged by their errors at the end, and any later ones must equal them.
    """

    def __init__(
        self, vectors: VectorSet, port: Port, report: Report, judge: DistanceJudge | Answers | None = None
    ) -> None:
        self._vectors, self._port, self._report, self._judge = vectors, port, report, judge
        self._unjudged = sum(
            1 << bit for bit, name in enumerate(port.flags) if judge and name in _EFFORT_FLAGS
        )
        self._counted: set[str] = set()

    def check(
        self, turn: Turn, words: list[int], users: list[int], own: Stages | None = None, /, **raised: bool
    ) -> None:
        """`words` and `users` are one frame's `tdata` and `tuser`. `raised` names flags to expect.

        `own` are the turn's stages, as a set with one block, if they are not those of the vector set.
        """
        port, frame = self._port, self._frame(turn)
        stages, channel, block = (own, 0, 0) if own else (self._vectors.stages, turn.channel, turn.block)
        if len(words) != len(beats := port.beats_of(stages, channel, block)):
            where = ", ".join(f"{axis} {index}" for axis, index in frame.items())
            raise BenchFault(f"tlast came after {len(words)} beats and not {len(beats)}, at {where}")
        received = port.unpack(words)
        if isinstance(self._judge, Answers):
            self._check_repeats(self._judge, turn, received)
        elif self._judge:
            self._check_distances(self._judge, turn, received[port.fields[0].name])
        else:
            for field in port.fields:
                expected = port.codes(field, stages, channel, block)
                self._report.compared += expected[..., 0].size
                sent = field if port.rows else replace(field, index=field.index[beats])
                self._compare(turn, sent, expected, received[field.name])
        if port.per_block:
            flags = port.user(stages, channel, block, marked=turn.marked, **raised)
            if wrong := [(beat, user) for beat, user in enumerate(users) if (user ^ flags) & ~self._unjudged]:
                place = frame | {"beat": wrong[0][0]}
                self._record(Mismatch(stage="tuser", place=place, expected=flags, got=wrong[0][1]))
        self._report.frames += 1

    def _check_repeats(self, answers: Answers, turn: Turn, received: dict[str, Codes]) -> None:
        self._report.compared += self._vectors.design.active_count
        for field in answers.fields:
            first = answers.first(field, turn.channel, turn.block, received[field.name])
            note = "the RTL has {1}, where its first answer to this block is {0}"
            self._compare(turn, field, first, received[field.name], note)

    def _compare(
        self, turn: Turn, field: Field, expected: Codes, got: Codes, note: str | None = None
    ) -> None:
        for beat, entry in np.argwhere((expected != got).any(axis=-1)).tolist():
            place = self._frame(turn) | self._place(field, beat, entry)
            ours, theirs = (codes[beat, entry].squeeze().tolist() for codes in (expected, got))
            said = note and note.format(ours, theirs)
            if ((value := _without_padding(field, got[beat, entry])) != got[beat, entry]).any():
                said = _padding_note(field, got[beat, entry], value, expected[beat, entry])
            self._record(Mismatch(stage=field.stage.name, place=place, expected=ours, got=theirs, note=said))

    def _check_distances(self, judge: DistanceJudge, turn: Turn, got: Codes) -> None:
        field = self._port.fields[0]
        self._compare(turn, field, _without_padding(field, got), got)
        got = _without_padding(field, got)
        words = np.empty(got.size, np.int64)
        words[field.index.ravel()] = got.ravel()
        (labels,) = by_subcarrier(self._vectors.design, field.stage.name, words)
        wrong = judge.judge(labels[None], turn.channel, slice(turn.block, turn.block + 1)).wrong
        self._report.compared += wrong.size
        for subcarrier in np.flatnonzero(wrong).tolist():
            self._record(judge.mismatch(labels, turn.channel, turn.block, subcarrier))

    def _frame(self, turn: Turn) -> dict[str, int]:
        return {"channel": turn.channel} | ({self._port.frame: turn.block} if self._port.per_block else {})

    def _place(self, field: Field, beat: int, entry: int) -> dict[str, int]:
        axes, subcarriers = field.stage.inner_axes, self._port.subcarriers
        rows = self._port.rows
        flat = field.index.reshape(len(field.index), -1)[0 if rows else beat, entry]
        place = {rows.axis: beat} if rows and field.stage.rows else {}
        place |= zip(axes, map(int, np.unravel_index(flat, tuple(axes.values()))), strict=True)
        return place if subcarriers is None else {"subcarrier": int(subcarriers[beat])} | place

    def _record(self, mismatch: Mismatch) -> None:
        # A block that is played again is counted once.
        key = f"{mismatch.stage}{mismatch.place}"
        if key not in self._counted:
            self._counted.add(key)
            self._report.mismatches += 1
            if len(self._report.first_mismatches) < KEPT_MISMATCHES:
                self._report.first_mismatches.append(mismatch)


def _without_padding(field: Field, codes: Codes) -> Codes:
    spec = field.stage.format
    return (codes - spec.low) % (1 << spec.width) + spec.low


def _padding_note(field: Field, got: Codes, value: Codes, expected: Codes) -> str:
    width, room = field.stage.format.width, field.stage.part_bits
    padding = " and ".join(f"{max(code, 0) >> width:0{room - width}b}" for code in got.tolist())
    note = f"its padding, bits {width} to {room - 1} of the field, is {padding} and must be 0"
    if (value == expected).all():
        return f"{note}. The bits below it hold {value.squeeze().tolist()}"
    return (
        f"{note}. The value is wrong too: {value.squeeze().tolist()}, and not {expected.squeeze().tolist()}"
    )


def check_criterion(
    design: Design, top: str, by: str, tolerance: float | None, max_excess: float | None
) -> None:
    if one_of("criterion", by, _CRITERIA) == "distance":
        check_judgeable(design)
        if design.soft_output:
            raise InputError(
                "judging by distance would leave the LLRs unchecked: judge by errors, or turn soft_output off"
            )
    elif tolerance is not None:
        raise InputError("a bench takes a tolerance only when it judges by distance")
    if by == "errors":
        checked_excess(max_excess)
    elif max_excess is not None:
        raise InputError("a bench takes an excess of errors only when it judges by errors")
    if by != "value" and top not in TOPS:
        raise InputError(
            f"only receiver, detector and search can be judged by {by}, not {top}: name one as the top"
        )


def judge_for(
    vectors: VectorSet, top: str, by: str, tolerance: float | None, max_excess: float | None
) -> DistanceJudge | ErrorJudge | None:
    """The one that a user's options ask for, if any."""
    check_criterion(vectors.design, top, by, tolerance, max_excess)
    if by == "errors":
        return ErrorJudge(vectors, max_excess, soft=vectors.design.soft_output)
    return DistanceJudge(vectors, top, tolerance) if by == "distance" else None
