"""Where each stage's codes can be seen inside a top."""

from collections.abc import Iterable
from typing import NamedTuple

from gfdm_model.chain.ports import Field
from gfdm_model.chains import algorithm_of, packing, units_of
from gfdm_model.design.design import Design


class StageSignal(NamedTuple):
    stream: str  # its path below the top module; `_valid` and `_ready` follow it
    field: Field

    def paths(self, entries: Iterable[object] = ()) -> list[str]:
        """Of each real number, in the order of `Field.codes`."""
        places = (
            [f"_{e}" for e in entries or range(self.field.entries)] if self.field.index.ndim > 1 else [""]
        )
        parts = ("_re", "_im") if self.field.stage.is_complex else ("",)
        return [f"{self.stream}_{self.field.name}{place}{part}" for place in places for part in parts]


def stage_signals(design: Design, top: str) -> list[StageSignal]:
    """The top's inputs, then the output of each block in it."""
    detector = [block.name for block in algorithm_of(design).blocks if block.ports]
    inside = {"receiver": [block.name for block in units_of(design) if block.ports], "detector": detector}
    streams = {f"core.{top}_{name}": getattr(packing(design, top), name) for name in ("channel", "data")}
    for name in inside.get(top, [top]):
        scope = (
            "core"
            + (".detector" if top == "receiver" and name in detector else "")
            + (f".{name}" if name != top else "")
        )
        streams[f"{scope}.{name}_output"] = packing(design, name).output
    return [StageSignal(stream, field) for stream, port in streams.items() if port for field in port.fields]
