"""Judging someone else's output of one stage against a vector set: the options, and the choice of a judge."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Codes, Reals, join_parts
from gfdm_model.arithmetic.formats import Format
from gfdm_model.chain.stage import Stage
from gfdm_model.errors import InputError, one_of, real_number
from gfdm_model.files.reading import BadDump, PathLike
from gfdm_model.files.stages.dump_options import Names, Reading
from gfdm_model.files.stages.dumps import Dump, dump_words, whole_dump
from gfdm_model.link.user_arrays import is_fxp
from gfdm_model.scoring.causes import LABEL_STAGES, UNORDERED_STAGES, likely_causes
from gfdm_model.scoring.distance import MAX_TOLERANCE, DistanceJudge, by_distance
from gfdm_model.scoring.errors import JUDGED_STAGES, ErrorJudge, error_totals
from gfdm_model.scoring.reconstruction import DEFAULT_TOLERANCE, by_reconstruction
from gfdm_model.scoring.result import Score
from gfdm_model.scoring.values import as_integers, by_value, fitted_gain
from gfdm_model.vectors.folder import read_vectors
from gfdm_model.vectors.vector_set import VectorSet, stages_of

FIT = "fit"
_SCALING = ("dump_type", "dump_gain", "min_sqnr_db")  # these need a stage that holds magnitudes
_LEAST_SQNR_DB = 6  # a dump of zeros has 0 dB


def score(
    vectors: VectorSet | PathLike,
    dump: Dump,
    *,
    stage: str,
    by: str = "value",
    tolerance: float | None = None,
    form: str | None = None,
    variable: str | None = None,
    radix: int | str | None = None,
    layout: Names = None,
    columns: Names = None,
    valid: Names = None,
    dump_type: Format | str | None = None,
    dump_gain: float | str | None = None,
    min_sqnr_db: float | None = None,
    max_excess: float | None = None,
    q: Dump | None = None,
    q_type: Format | str | None = None,
    order: Dump | None = None,
) -> Score:
    """Judge a dump of one stage: a file, integer codes shaped as in `VectorSet.stages`, or an `Fxp`.

    The criteria are in docs/vectors/scoring.md. By "value" each code must equal the model's, or be within
    `tolerance` LSBs of it, or each channel must reach `min_sqnr_db`. By "distance" each subcarrier's labels
    must be as near the input as ML's. By "errors" labels or LLRs may have `max_excess` more errors than ML.
    By "reconstruction" the dump is `r`, and with `q` and any `order` it must factorise the matrix.

    `dump_type` is the dump's own number format, and its values are `dump_gain` times the stage's: a number,
    or "fit". `form` names the file's format if its suffix does not, and `variable` picks one of several
    arrays in it. `radix` and `layout` say how its words are written. `columns` picks those of a table, and
    `valid` the strobes that mark its rows, by name or from 1 (docs/vectors/file-formats.md).
    """
    if not isinstance(vectors, VectorSet):
        vectors = read_vectors(vectors)
    table = stages_of(vectors)
    entry = table[one_of("stage", stage, table)]
    criterion = _Criterion(by, dump_type, dump_gain, min_sqnr_db, tolerance, max_excess, q, q_type, order)
    criterion.check(entry)
    reading = Reading(form, variable, radix, layout, columns, valid)
    return _judged(_Reader(vectors, reading, criterion.compares_codes), entry, dump, criterion)


class _Criterion(NamedTuple):
    """The options of `score` that say how to judge."""

    by: str
    dump_type: Format | str | None
    dump_gain: float | str | None
    min_sqnr_db: float | None
    tolerance: float | None
    max_excess: float | None
    q: Dump | None
    q_type: Format | str | None
    order: Dump | None

    @property
    def fits_gain(self) -> bool:
        return isinstance(self.dump_gain, str) and self.dump_gain.strip().lower() == FIT

    @property
    def compares_codes(self) -> bool:
        return self.by == "value" and all(getattr(self, name) is None for name in _SCALING)

    def check(self, stage: Stage) -> None:
        _, taken = _CRITERIA[one_of("criterion", self.by, _CRITERIA)]
        for name in (name for name in self._fields[1:] if getattr(self, name) is not None):
            flag = "--" + name.removesuffix("_db").replace("_", "-")
            if name not in taken:
                criteria = " or ".join(by for by, (_, options) in _CRITERIA.items() if name in options)
                raise InputError(f"{flag} is for judging by {criteria}, and not by {self.by}")
            if name in _SCALING and stage.name in UNORDERED_STAGES:
                raise InputError(f"{stage.name} holds no magnitudes, so {flag} means nothing")


class _Judge(NamedTuple):
    result: Score  # with the criterion's settings
    expected: Codes | None  # what the causes of a failure are tried on
    run: Callable[[Score, Reals], Score]  # takes the dump [*the stage's axes, part] in the stage's LSBs


class _Reader(NamedTuple):
    vectors: VectorSet
    reading: Reading
    by_codes: bool  # only then must an `Fxp` fit the stage's format

    def words(self, stage: Stage, dump: Any, own: Format | str | None = None) -> Reals:
        """[word, part] in the stage's LSBs, from a dump that may have a format of its `own`."""
        spec = stage.format if own is None else own if isinstance(own, Format) else Format.parse(str(own))
        if own is None and is_fxp(dump) and not self.by_codes and stage.name not in UNORDERED_STAGES:
            spec = Format(width=dump.n_word, fraction=dump.n_frac, signed=dump.signed)
        shape = stage.shape(self.vectors.extent)
        codes = dump_words(replace(stage, format=spec), dump, shape, self.reading)
        return codes.astype(np.float64) * (spec.lsb / stage.format.lsb)

    def whole(self, stage: Stage, words: Array) -> Array:
        return whole_dump(stage, words, stage.shape(self.vectors.extent))


def _judged(reader: _Reader, stage: Stage, dump: Dump, criterion: _Criterion) -> Score:
    result = Score(stage=stage.name, by=criterion.by, tolerance=0)
    if criterion.dump_gain is not None and not criterion.fits_gain:
        gain = real_number("the dump's gain", criterion.dump_gain, 1e-12, 1e12)
        result = replace(result, gain=gain)
    make_judge, _ = _CRITERIA[criterion.by]
    judge = make_judge(result, reader, criterion)
    result, expected, got = judge.result, judge.expected, None
    try:
        got = reader.words(stage, dump, criterion.dump_type)
        if criterion.fits_gain and expected is not None and got.size == expected.size:
            result = replace(result, gain=fitted_gain(expected, got))
        got = got / result.gain
        result = judge.run(result, reader.whole(stage, got))
    except BadDump as error:
        result = replace(result, faults=(str(error),))
        if criterion.dump_type is None and stage.name not in UNORDERED_STAGES and "too wide" in str(error):
            result = replace(result, causes=("it has a number format of its own: see --dump-type",))
    if result.compared and not (result.mismatches or result.faults):
        return replace(result, passed=True)
    if got is None or expected is None:
        return result
    whole = reader.whole(stage, expected.reshape(-1, stage.parts))
    found = likely_causes(reader.vectors, stage, whole, as_integers(got))
    return replace(result, causes=(*result.causes, *found))


def _value_judge(result: Score, reader: _Reader, criterion: _Criterion) -> _Judge:
    vectors, tolerance, min_sqnr_db = reader.vectors, criterion.tolerance, criterion.min_sqnr_db
    stage = stages_of(vectors)[result.stage]
    if stage.name in vectors.given:
        raise InputError(
            f"this set's {stage.name} is another design's, and not the model's: use the original set"
        )
    if tolerance and stage.name in UNORDERED_STAGES:
        hint = ": judge it by distance" if stage.name in LABEL_STAGES else ""
        raise InputError(f"{stage.name} holds no magnitudes, so a tolerance in LSBs means nothing{hint}")
    # A tolerance of full scale would pass a dump of zeros.
    limit = real_number(f"the tolerance for {stage.name}", tolerance or 0, 0, max(stage.format.high - 1, 0))
    if min_sqnr_db is not None:
        min_sqnr_db = real_number("the least SQNR in dB", min_sqnr_db, _LEAST_SQNR_DB, 300)

    def run(result: Score, got: Reals) -> Score:
        return by_value(result, vectors, got, has_tolerance=tolerance is not None)

    return _Judge(replace(result, tolerance=limit, min_sqnr_db=min_sqnr_db), vectors.stages[stage.name], run)


def _distance_judge(result: Score, reader: _Reader, criterion: _Criterion) -> _Judge:
    vectors, tolerance = reader.vectors, criterion.tolerance
    if result.stage not in LABEL_STAGES:
        raise InputError(f"only {' and '.join(LABEL_STAGES)} can be judged by distance, not {result.stage}")
    judge = DistanceJudge(vectors, "search" if result.stage == "decisions" else "receiver", tolerance)
    return _Judge(
        replace(result, tolerance=judge.tolerance),
        judge.ml_labels(),
        lambda result, got: by_distance(result, judge, vectors, as_integers(got)),
    )


def _error_judge(result: Score, reader: _Reader, criterion: _Criterion) -> _Judge:
    vectors, name = reader.vectors, result.stage
    if name not in JUDGED_STAGES:
        raise InputError(f"only {', '.join(JUDGED_STAGES)} can be judged by errors, not {name}")
    if criterion.fits_gain:
        raise InputError(
            "by errors an LLR is taken at its word, so its gain must be given and cannot be fitted"
        )
    judge = ErrorJudge(vectors, criterion.max_excess, soft=name not in LABEL_STAGES)

    def run(result: Score, got: Reals) -> Score:
        found = judge.judge({name: got[..., 0]})
        return replace(result, compared=got.size, **error_totals(found.comparisons), **found._asdict())

    return _Judge(replace(result, max_excess=judge.max_excess), vectors.stages[name], run)


def _reconstruction_judge(result: Score, reader: _Reader, criterion: _Criterion) -> _Judge:
    vectors, table = reader.vectors, stages_of(reader.vectors)
    if result.stage != "r" or criterion.q is None:
        raise InputError("judging by reconstruction takes the stage r as the dump, with --q and any --order")
    tolerance = DEFAULT_TOLERANCE if criterion.tolerance is None else criterion.tolerance
    limit = real_number("the tolerance", tolerance, 0, MAX_TOLERANCE)
    # A variable or a column that the user picked is that of r.
    others = reader._replace(reading=reader.reading._replace(variable=None, columns=None))

    def run(result: Score, r: Reals) -> Score:
        q = others.whole(table["q"], others.words(table["q"], criterion.q, criterion.q_type))
        order = np.indices(vectors.stages["order"].shape)[-1]
        if criterion.order is not None:
            words = others.words(table["order"], criterion.order)
            order = as_integers(others.whole(table["order"], words))[..., 0]
        q, r = q * table["q"].format.lsb, r * table["r"].format.lsb
        return by_reconstruction(
            result, vectors, join_parts(q), join_parts(r), order, fit=criterion.fits_gain
        )

    return _Judge(replace(result, tolerance=limit), None, run)


# Each criterion's judge, and the options that it takes.
_CRITERIA = {
    "value": (_value_judge, ("tolerance", *_SCALING)),
    "distance": (_distance_judge, ("tolerance",)),
    "errors": (_error_judge, ("max_excess", "dump_type", "dump_gain")),
    "reconstruction": (
        _reconstruction_judge,
        ("tolerance", "dump_type", "dump_gain", "q", "q_type", "order"),
    ),
}
