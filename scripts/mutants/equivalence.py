"""Proving that a mutant equals the original at the top's ports, from power-up, for any inputs.

A random simulation guesses which latches the mutant can change, and only those get a twin in the miter. The
miter's output rises if a port differs, or the next value of any other latch. So if it never rises, the guess
was right and the ports are equal. Latches far from the mutant become free inputs, which only adds
behaviour. A wrong guess or a small window can lose a proof, but cannot make one.

Both sides share every input, resets included, and whatever a memory holds at first.
"""

import collections
import re
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numba
import numpy as np

from gfdm_model.errors import ToolError
from mutation import SELECTOR
from netlist import FREE, UNKNOWN, Netlist, aiger, find_yosys

_CLOCKS, _PHASE = 3000, 100
_LANES = 63  # mutants in a simulated word, whose bit 0 is the original
_RESETS = (0, 700, 2900)
# Clocks of fan-out that are added to the guess, gates in the window, and ABC's commands.
_ATTEMPTS = ((0, 500, "pdr"), (0, 5_000, "scorr; pdr"), (2, 2_000, "scorr; pdr"), (0, 50_000, "pdr -t"))


class Prover:
    def __init__(self, netlist: Netlist, ids: Sequence[int], seconds: int) -> None:
        """`ids` are the mutants that will be asked about, and `seconds` limits each call of ABC."""
        self.netlist, self.seconds = netlist, seconds
        self.abc = find_yosys() / "yosys-abc"
        self.changed: dict[int, np.ndarray] = {}  # [node]: the latches that were seen to differ
        self.seen_at_ports: set[int] = set()  # these cannot be proved
        ports = np.array([(pin, self._valid(name)) for name, pin in netlist.outputs.items()])
        stimulus = _random_inputs(netlist)
        for start in range(0, len(ids), _LANES):
            lanes = dict(enumerate(ids[start : start + _LANES], 1))
            selected = np.zeros(netlist.first_latch, np.int64)
            for lane, id in lanes.items():
                selected[self._switch(id)] = np.int64(1) << lane
            latches, at_ports = _simulate(netlist.fanins, netlist.first_gate, stimulus, selected, ports)
            self.changed |= {id: (latches >> lane) & 1 == 1 for lane, id in lanes.items()}
            self.seen_at_ports |= {id for lane, id in lanes.items() if (at_ports >> lane) & 1}

    def prove(self, id: int) -> str | None:
        """How the mutant was proved equivalent, if it was. This ignores `seen_at_ports`."""
        for clocks, gates, commands in _ATTEMPTS:
            touched, claims = self._claims(id, clocks)
            miter = _Miter(self.netlist, self._switch(id), touched)
            output = miter.any_differs(claims)
            if output == 0:
                return "structure"
            miter.grow(gates)
            if self._never_rises(miter.file(output), commands):
                return f"`{commands}` on {len(miter.gates):,} gates"
        return None

    def _claims(self, id: int, clocks: int) -> tuple[np.ndarray, list[tuple[int, int]]]:
        """The nodes that get a twin, and the ports and other latches that they feed, as claims."""
        netlist, twinned = self.netlist, self.changed[id][self.netlist.first_latch :]
        next_states = netlist.fanins[netlist.first_latch : netlist.first_gate, 0]
        for _ in range(clocks + 1):
            touched = _fan_out(netlist.fanins, netlist.first_latch, twinned, self._switch(id))
            border = touched[next_states >> 1] & ~twinned
            twinned = twinned | border
        ports = [(pin, self._valid(name)) for name, pin in netlist.outputs.items() if touched[pin >> 1]]
        return touched, [(literal, 1) for literal in next_states[border].tolist()] + ports

    def _switch(self, id: int) -> int:
        return self.netlist.inputs[f"{SELECTOR}[{id}]"]

    def _valid(self, output: str) -> int:
        """The literal that says when an output counts."""
        payload = re.match(r"(\w+_t)(?:data|last|user)\b", output)
        return self.netlist.outputs[f"{payload[1]}valid"] if payload else 1

    def _never_rises(self, miter: bytes, commands: str) -> bool:
        with tempfile.TemporaryDirectory() as folder:
            (Path(folder) / "miter.aig").write_bytes(miter)
            # Processor time, so that a busy machine proves as much as an idle one.
            limited = ["sh", "-c", f'ulimit -c 0; ulimit -t {self.seconds}; exec "$@"', "sh"]
            script = f"read_aiger miter.aig; {commands}; write_status status; write_aiger reduced.aig"
            abc = subprocess.run(
                [*limited, self.abc, "-c", script], cwd=folder, capture_output=True, text=True
            )
            if abc.returncode < 0:
                return False
            if not (status := Path(folder) / "status").exists():
                raise ToolError(f"ABC gave no verdict: {abc.stdout[-300:]}{abc.stderr[-300:]}")
            # If `scorr` has already made the output false, `pdr` calls it undecided.
            heading, *lines = (Path(folder) / "reduced.aig").read_bytes().split(b"\n")
            latches = int(heading.split()[3])
            return lines[latches] == b"0" or status.read_text().startswith("snl_UNSAT")


class _Miter:
    """The original and one mutant, copied backwards from the claims. Equal gates are shared."""

    def __init__(self, netlist: Netlist, switch: int, touched: np.ndarray) -> None:
        self.netlist, self.touched = netlist, touched
        self.nodes = 1
        self.gates: dict[tuple[int, int], int] = {}
        self.next_states: dict[int, int] = {}  # a literal in neither table is a free input
        self.open_latches: collections.deque[tuple[int, int, bool]] = collections.deque()
        self.first_values: dict[int, int] = collections.defaultdict(self._new)
        switches = [node for name, node in netlist.inputs.items() if name.startswith(SELECTOR)]
        self.copies = {(node, False): 0 for node in (0, *switches)} | {(switch, True): 1}
        self.started = self._new()
        self.next_states[self.started] = 1

    def any_differs(self, claims: list[tuple[int, int]]) -> int:
        """Each claim is a literal of the netlist, and the literal that says when it counts."""
        all_equal = 1
        for literal, valid in claims:
            original, mutated = self._copy(literal, False), self._copy(literal, True)
            differs = self._choose(original, mutated ^ 1, mutated)
            all_equal = self._and(all_equal, self._and(differs, self._copy(valid, False)) ^ 1)
        return all_equal ^ 1

    def grow(self, gates: int) -> None:
        """Give the nearest latches their logic, until that many more gates are in."""
        limit = len(self.gates) + gates
        while self.open_latches and len(self.gates) < limit:
            literal, node, mutated = self.open_latches.popleft()
            next_state, initial = self.netlist.fanins[node].tolist()
            self.next_states[literal] = self._copy(next_state, mutated) ^ (initial == 1)

    def file(self, output: int) -> bytes:
        kinds = np.ones(self.nodes, int)  # AIGER's order: false, inputs, latches, gates
        kinds[0] = 0
        kinds[[literal >> 1 for literal in self.next_states]] = 2
        kinds[[literal >> 1 for literal in self.gates.values()]] = 3
        places = np.argsort(np.argsort(kinds, kind="stable"))
        renamed = (2 * places[:, None] + [0, 1]).ravel()
        next_states = renamed[[state for _, state in sorted(self.next_states.items())]]
        gates = renamed[np.array(list(self.gates), int).reshape(-1, 2)]
        return aiger(int(np.sum(kinds == 1)), next_states, renamed[output], gates)

    def _copy(self, literal: int, mutated: bool) -> int:
        node = literal >> 1
        mutated = mutated and bool(self.touched[node])
        if (copy := self.copies.get((node, mutated))) is None:
            left, right = self.netlist.fanins[node].tolist()
            if node >= self.netlist.first_gate:
                first = self._copy(left, mutated)
                copy = first and self._and(first, self._copy(right, mutated))
            elif node >= self.netlist.first_latch:
                latch = self._new()
                self.open_latches.append((latch, node, mutated))
                unknown = right == UNKNOWN
                copy = (
                    self._choose(self.started, latch, self.first_values[node]) if unknown else latch ^ right
                )
            else:
                copy = self._new()
            self.copies[node, mutated] = copy
        return copy ^ (literal & 1)

    def _new(self) -> int:
        self.nodes += 1
        return 2 * (self.nodes - 1)

    def _and(self, a: int, b: int) -> int:
        a, b = sorted((a, b))
        if a == 0 or a == b ^ 1:
            return 0
        if a in (1, b):
            return b
        if (a, b) not in self.gates:
            self.gates[a, b] = self._new()
        return self.gates[a, b]

    def _choose(self, condition: int, a: int, b: int) -> int:
        return self._and(self._and(condition, a) ^ 1, self._and(condition ^ 1, b) ^ 1) ^ 1


def _random_inputs(netlist: Netlist) -> np.ndarray:
    """[clock, node]. Each phase has its own odds, and runs of equal bits make numbers small."""
    generator = np.random.default_rng(0)
    bits = np.zeros((_CLOCKS, netlist.first_latch), np.int8)

    def draw(*odds: float) -> np.ndarray:
        return generator.random(_CLOCKS) < np.repeat(generator.choice(odds, _CLOCKS // _PHASE), _PHASE)

    for name, node in netlist.inputs.items():
        if name == "aresetn":
            bits[:, node] = ~np.isin(np.arange(_CLOCKS), _RESETS)
        elif "tdata" in name:
            repeats = generator.random(_CLOCKS) < np.arange(_CLOCKS) // _PHASE % 4 * 0.3
            bits[:, node] = np.where(repeats, bits[:, node - 1], draw(0.5))
        elif name.endswith(("tlast", "tuser")):
            bits[:, node] = draw(0.03, 0.1, 0.3)
        elif not name.startswith((SELECTOR, FREE)):
            bits[:, node] = draw(0.03, 0.5, 0.97, 0.97)
    return bits


@numba.njit(nogil=True)
def _simulate(
    fanins: np.ndarray, first_gate: int, stimulus: np.ndarray, selected: np.ndarray, ports: np.ndarray
) -> tuple[np.ndarray, int]:
    """The lanes that ever differ from lane 0: at each latch, and at any port while it counts."""
    first_latch = len(selected)
    words, differs, at_ports = np.zeros(len(fanins), np.int64), np.zeros(first_gate, np.int64), 0
    state = np.zeros(first_gate, np.int64)

    def word(literal: int) -> int:
        return words[np.uint32(literal >> 1)] ^ -(literal & 1)

    for node in range(first_latch, first_gate):
        state[node] = -(fanins[node, 1] == 1 or (fanins[node, 1] == UNKNOWN and node * 2654435761 >> 16 & 1))
    for inputs in stimulus:
        words[:first_gate] = state
        words[:first_latch] = -inputs.astype(np.int64) | selected
        for node in range(first_gate, len(fanins)):
            words[node] = word(fanins[node, 0]) & word(fanins[node, 1])
        for pin, valid in ports:
            at_ports |= (word(pin) ^ -(word(pin) & 1)) & -(word(valid) & 1)
        for node in range(first_latch, first_gate):
            state[node] = word(fanins[node, 0])
            differs[node] |= state[node] ^ -(state[node] & 1)
    return differs, at_ports


@numba.njit(nogil=True)
def _fan_out(fanins: np.ndarray, first_latch: int, twinned: np.ndarray, switch: int) -> np.ndarray:
    """[node]: whether the switch or a twinned latch reaches it within a clock."""
    touched = np.zeros(len(fanins), np.bool_)
    first_gate = first_latch + len(twinned)
    touched[first_latch:first_gate] = twinned
    touched[switch] = True
    for node in range(first_gate, len(fanins)):
        touched[node] = touched[fanins[node, 0] >> 1] or touched[fanins[node, 1] >> 1]
    return touched
