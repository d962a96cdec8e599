"""A unit that only joins other units, wired from its declaration in the model."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from amaranth import Module
from amaranth.lib import stream
from amaranth.lib.wiring import connect, flipped

from gfdm_model.chain.ports import Port
from gfdm_model.design.design import Design
from gfdm_rtl.primitives.streams import fork
from gfdm_rtl.primitives.timing import Timing
from gfdm_rtl.primitives.unit import UnitComponent


class _End(NamedTuple):
    stream: stream.Interface
    port: Port
    is_joined: bool = False  # the output of a detector, which may carry more than the next unit takes

    def names_in(self, source: "_End") -> dict[str, str] | None:
        """The source's field for each of its own, if the source has the same entries on each beat."""
        theirs = {(each.stage.name, each.index.tobytes()): each.name for each in source.port.fields}
        found = {
            each.name: theirs.get((each.stage.name, each.index.tobytes()), "") for each in self.port.fields
        }
        return found if all(found.values()) else None


class Joined(UnitComponent):
    """Each input is fed by the latest stream before it that carries its stages, and so is each output."""

    def __init__(self, design: Design, members: Sequence[UnitComponent], bounds: Timing) -> None:
        super().__init__(design)
        self._members, self._bounds = members, bounds

    def bounds(self) -> Timing:
        return self._bounds

    def elaborate(self, platform: object) -> Module:
        m, takers = Module(), defaultdict[int, list[tuple[stream.Interface, dict[str, str]]]](list)
        sources = [_End(flipped(getattr(self, name)), port) for name, port in self.ports.inputs.items()]

        def feed(sink: _End, whose: str) -> None:
            for number, source in reversed(list(enumerate(sources))):
                if names := sink.names_in(source):
                    return takers[number].append((sink.stream, names))
            raise ValueError(
                f"nothing before {whose} gives {', '.join(sink.port.stage_names())} in its order"
            )

        for member in self._members:
            m.submodules[member.top] = member
            for name, port in member.ports.inputs.items():
                feed(_End(getattr(member, name), port), member.top)
            sources += [
                _End(getattr(member, name), port, isinstance(member, Joined))
                for name, port in member.ports.outputs.items()
            ]
        for name, port in self.ports.outputs.items():
            feed(_End(flipped(getattr(self, name)), port), f"{self.top}'s {name}")

        # The channel's path is written first.
        for number, source in sorted(enumerate(sources), key=lambda each: each[1].port.per_block):
            if not takers[number]:
                raise ValueError(f"nothing in {self.top} takes {', '.join(source.port.stage_names())}")
            sinks, names = zip(*takers[number], strict=True)
            is_same = [sink.payload.shape() for sink in sinks] == [source.stream.payload.shape()]
            if is_same and not source.is_joined and list(names[0]) == list(names[0].values()):
                connect(m, source.stream, sinks[0])
            else:
                fork(m, source.stream, sinks, names)
        return m
