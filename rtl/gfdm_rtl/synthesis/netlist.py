"""Yosys's flat netlist, with the instance that each cell came from and a name to show for it."""

import re
from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import takewhile
from typing import Any

Cell = Mapping[str, Any]

# In a `src` attribute. The files of Yosys's own library start with a slash.
_LINES = re.compile(r"(?:^|\|)\w+\.v:(\d+)\.\d+-(\d+)")


class Netlist:
    """One module of a JSON netlist. A scope is an instance's path, like `core.fft`; the top's is empty."""

    def __init__(self, module: Mapping[str, Any]) -> None:
        self._nets = module["netnames"]
        self.cells: dict[str, Cell] = {}
        instances = defaultdict(list)
        for name, cell in module["cells"].items():
            if cell["type"] == "$scopeinfo":
                instances[cell["attributes"]["module_src"]].append(name)
            else:
                self.cells[name] = cell
        self._instances = {name for names in instances.values() for name in names}
        self._scope_of_line: dict[int, str] = {}
        for source, names in instances.items():
            first, last = map(int, _LINES.findall(source)[0])
            self._scope_of_line |= dict.fromkeys(range(first, last + 1), _common_scope(names))
        self.scopes = self._trace_scopes()

    def cell_counts(self) -> dict[str, int]:
        return dict(sorted(Counter(cell["type"] for cell in self.cells.values()).items()))

    def line(self, name: str) -> int | None:
        """Where the cell is in the Verilog. LUTs and memories do not say."""
        found = _LINES.search(self.cells[name]["attributes"].get("src", ""))
        return int(found[1]) if found else None

    def describe(self, name: str) -> str:
        """A memory's name, or else the signal that the cell drives, or else its scope."""
        scope = self.scopes[name]
        if not name.startswith("$"):
            return re.sub(r"(\.\d+)+$", "", name)
        signals = [each for bit in _bits(self.cells[name], "output") for each in self._signals.get(bit, ())]
        # A signal has a name in every module that it passes through, and streams' names hold `__`.
        return min(
            signals, key=lambda each: (self._scope_in(each) != scope, "__" in each, len(each)), default=scope
        )

    def _trace_scopes(self) -> dict[str, str]:
        """A cell that shows no origin goes with the nearest one that it feeds and that does."""
        scopes: dict[str, str] = {}
        drivers: dict[int, str] = {}
        for name, cell in self.cells.items():
            if not name.startswith("$"):
                scopes[name] = self._scope_in(name)
            elif line := self.line(name):
                scopes[name] = self._scope_of_line.get(line, "")
            else:
                drivers |= dict.fromkeys(_bits(cell, "output"), name)
        waiting = deque(scopes)
        while waiting:
            name = waiting.popleft()
            for bit in _bits(self.cells[name], "input"):
                if bit in drivers and drivers[bit] not in scopes:
                    scopes[drivers[bit]] = scopes[name]
                    waiting.append(drivers[bit])
        return dict.fromkeys(self.cells, "") | scopes

    def _scope_in(self, name: str) -> str:
        while name and name not in self._instances:
            name = name.rpartition(".")[0]
        return name

    @cached_property
    def _signals(self) -> dict[int, list[str]]:
        signals = defaultdict(list)
        for name, net in self._nets.items():
            if not re.search(r"(^|\.)\$", name):
                for index, bit in enumerate(net["bits"], net.get("offset", 0)):
                    signals[bit].append(f"{name}[{index}]" if len(net["bits"]) > 1 else name)
        return signals


def _bits(cell: Cell, direction: str) -> Iterator[int]:
    for port, bits in cell["connections"].items():
        if cell["port_directions"][port] == direction:
            yield from bits


def _common_scope(scopes: list[str]) -> str:
    levels = zip(*(scope.split(".") for scope in scopes), strict=False)
    return ".".join(names[0] for names in takewhile(lambda names: len(set(names)) == 1, levels))
