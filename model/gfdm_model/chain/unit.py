"""What the rest of the product knows of a unit (see docs/adding-a-unit.md)."""

import dataclasses
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.arithmetic.quantise import Step
from gfdm_model.chain.effort import Effort
from gfdm_model.chain.ports import Packer, Ports
from gfdm_model.chain.stage import Rate, Stage, Stages
from gfdm_model.design.design import Design
from gfdm_model.design.steps import per_design

Sections = Mapping[str, Mapping[str, object]]  # C templates in order, each with the constants that fill it


class Table(NamedTuple):
    """Constants that hardware keeps in a memory, or builds into its logic."""

    name: str
    codes: Codes  # the last axis holds an entry's parts, if it has more than one
    parts: tuple[str, ...] = ("real part", "imaginary part")
    signal: str | None = None  # whose format the codes have
    used: Sequence[int] | None = None  # the entries that can be read, if not all can
    # If the input chooses the entries: the result of `compute` that holds them, as [subcarrier, read] with -1
    # for none. Such a unit works on each subcarrier apart, and takes any number of them.
    lookups: str | None = None


class Run(NamedTuple):
    """All that a unit computes from."""

    design: Design
    stages: Stages  # of one burst, without the channel axis; for a unit of a stream, with all their axes
    tally: Codes  # of overflows: one, or one for each block or codeword
    # Sign-off tries these in turn: a departure from one of the unit's rules, and a wrong entry in a table.
    departures: Mapping[str, int] = {}
    tables: Mapping[str, Codes] = {}
    state: Any = None  # what `Unit.state` made. The unit changes it in place


@dataclass(frozen=True, kw_only=True, eq=False)
class Unit:
    name: str
    rate: Rate = Rate.BLOCK
    members: tuple["Unit", ...] = ()  # in data-flow order, if it only joins other units
    reads: tuple[str, ...] = ()  # the stages that `compute` needs; none if the model has nothing to do
    compute: Callable[[Run], Stages] = lambda run: {}
    # What it remembers, made anew for each burst or stream, so that pieces give the same bits as the whole.
    state: Callable[[Design], Any] | None = None
    stages: Callable[[Design], Sequence[Stage]] = lambda design: ()  # that it adds to a vector set
    # Its quantise steps by name, without those that the design leaves idle. It refuses what cannot be exact.
    steps: Callable[[Design], Mapping[str, Step]] = lambda design: {}
    obeys: tuple[str, ...] = ()  # the signals that it quantises, and its rules for ties, such as "sort"
    tables: Callable[[Design], Sequence[Table]] = lambda design: ()

    ports: Callable[[Packer], Ports] | None = None  # None if it is no top of its own
    uses: tuple[str, ...] = ()  # the other units that are computed inside that top
    hides: Callable[[Design], Collection[str]] = (
        lambda design: ()
    )  # what those obey, and that top does not show

    effort: type[Effort] | None = None  # if its time depends on its input
    work: Callable[[Design, Stages], int] = lambda design, results: (
        0
    )  # of the model, in nodes of a QPSK search
    call: str = ""  # the arguments of its C function: "inputs -> outputs"
    c: Callable[[Design], Sections] = lambda design: {}

    # `placed` sets these: the unit as it was written, and the design as that one sees it.
    original: "Unit | None" = None
    view: Callable[[Design], Design] = lambda design: design

    def leaves(self) -> Iterator["Unit"]:
        for member in self.members:
            yield from member.leaves()
        if not self.members:
            yield self

    def placed(self, name: str | None = None, /, **names: str) -> "Unit":
        """The unit on other stages and signals: a keyword is its own name for one, and gives the chain's.

        A second copy in one chain needs a `name`.
        """
        if self.members:
            raise ValueError(f"{self.name} joins other units: place the unit before it on another stage")
        view = per_design(lambda design: design.seen_as(names))
        label = f"{name} " if name else ""

        def there(own: Any) -> Any:
            return names.get(own, own)

        def compute(run: Run) -> Stages:
            stages = {own: run.stages[there(own)] for own in self.reads if there(own) in run.stages}
            tables = {
                each.removeprefix(label): codes
                for each, codes in run.tables.items()
                if each.startswith(label)
            }
            results = self.compute(run._replace(design=view(run.design), stages=stages, tables=tables))
            return {there(own): codes for own, codes in results.items()}

        def stage(own: Stage) -> Stage:
            return dataclasses.replace(own, name=there(own.name), signal=there(own.signal or own.name))

        def table(own: Table) -> Table:
            return own._replace(name=label + own.name, signal=there(own.signal), lookups=there(own.lookups))

        own_ports, own_state = self.ports, self.state
        return dataclasses.replace(
            self,
            name=name or self.name,
            reads=tuple(map(there, self.reads)),
            compute=compute,
            state=own_state and (lambda design: own_state(view(design))),
            stages=lambda design: [stage(each) for each in self.stages(view(design))],
            steps=lambda design: {label + each: step for each, step in self.steps(view(design)).items()},
            obeys=tuple(map(there, self.obeys)),
            tables=lambda design: [table(each) for each in self.tables(view(design))],
            ports=own_ports and (lambda pack: own_ports(pack.seen_as(names))),
            call=" ".join(map(there, self.call.split())),
            c=lambda design: self.c(view(design)),
            original=self,
            view=view,
        )
