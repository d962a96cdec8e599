"""The burst receiver's stages and ports. Each stage is a list, whose length differs between recordings."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.arithmetic.formats import Format
from gfdm_model.chain.ports import Field, Packer, Port
from gfdm_model.chain.stage import Rate, Rows, Stage, Stages, counter
from gfdm_model.design.design import Design

BURST_RECEIVER = "burst_receiver"
MOST_ROWS = (1 << 24) - 1
Record = dict[str, Any]  # one row of several stages, by their names without the axis's


def listed(axis: str, name: str, spec: Format, meaning: str, **axes: int) -> Stage:
    return Stage(name, Rate.BURST, axes, spec, meaning, rows=Rows(axis, f"{axis}_count", MOST_ROWS))


def of_signal(design: Design, axis: str, name: str, signal: str, meaning: str, **axes: int) -> Stage:
    """Complex."""
    rows = Rows(axis, f"{axis}_count", MOST_ROWS)
    return Stage(name, Rate.BURST, axes, design.formats[signal], meaning, True, signal=signal, rows=rows)


def count_of(axis: str) -> Stage:
    return Stage(f"{axis}_count", Rate.BURST, {}, counter(MOST_ROWS), "of each recording")


def record_stages(axis: str, fields: Sequence[Stage]) -> list[Stage]:
    own = (listed(axis, f"{axis}_{f.name}", f.format, f.meaning, **f.inner_axes) for f in fields)
    return [count_of(axis), *own]


def record_names(axis: str, fields: Sequence[str]) -> tuple[str, ...]:
    return tuple(f"{axis}_{name}" for name in fields)


def records_in(stages: Stages, axis: str, fields: Sequence[str]) -> list[Record]:
    columns = (stages[name] for name in record_names(axis, fields))
    return [dict(zip(fields, row, strict=True)) for row in zip(*columns, strict=True)]


def as_rows(rows: Sequence[Any], *shape: int) -> Codes:
    """An empty list keeps the shape too."""
    return np.array(rows, np.int64).reshape(len(rows), *shape)


def record_codes(axis: str, fields: Sequence[Stage], records: Sequence[Record]) -> dict[str, Codes]:
    codes = {f"{axis}_{f.name}": as_rows([each[f.name] for each in records], *f.codes_shape) for f in fields}
    return codes | counts(**{axis: records})


def counts(**rows: Any) -> dict[str, Codes]:
    return {f"{axis}_count": np.array(len(each)) for axis, each in rows.items()}


def port(pack: Packer, beat: str, *fields: Field, ends: str | None = None, **singles: str) -> Port:
    """The `singles` are whole rows, which are on each of the fields' beats."""
    beats = len(fields[0].index) if fields else 1
    rows = (
        pack.field(stage, np.stack([pack.places(stage)] * beats), name) for name, stage in singles.items()
    )
    return Port(beat, (*fields, *rows), ends=pack.stages[ends] if ends else None, in_recordings=True)


def record_port(pack: Packer, beat: str, axis: str, fields: Sequence[str]) -> Port:
    singles: Mapping[str, Any] = dict(zip(fields, record_names(axis, fields), strict=True))
    return port(pack, beat, **singles)
