"""Where each stage's codes can be seen inside a top."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from gfdm_model.chain.ports import Field, Port
from gfdm_model.chains import packing
from gfdm_model.design.design import Design
from gfdm_rtl.tops import inner_tops


class StageSignal(NamedTuple):
    stream: str  # its path below the top module; `_valid` and `_ready` follow it
    field: Field
    in_recordings: bool

    def paths(self, entries: Iterable[object] = ()) -> list[str]:
        """Of each real number, in the order of `Field.codes`."""
        places = (
            [f"_{e}" for e in entries or range(self.field.entries)] if self.field.index.ndim > 1 else [""]
        )
        parts = ("_re", "_im") if self.field.stage.is_complex else ("",)
        return [f"{self.stream}_{self.field.name}{place}{part}" for place in places for part in parts]


def stage_signals(design: Design, top: str) -> list[StageSignal]:
    """The top's inputs, then the outputs of each unit in it."""
    inputs = {f"core.{top}_{name}": port for name, port in packing(design, top).inputs.items()}
    streams = inputs | dict(_outputs(design, top, "core"))
    return [
        StageSignal(stream, field, port.in_recordings)
        for stream, port in streams.items()
        for field in port.fields
    ]


def _outputs(design: Design, top: str, scope: str) -> Iterator[tuple[str, Port]]:
    if not (members := inner_tops(design, top)):
        yield from ((f"{scope}.{top}_{name}", port) for name, port in packing(design, top).outputs.items())
    for name in members:
        yield from _outputs(design, name, f"{scope}.{name}")
