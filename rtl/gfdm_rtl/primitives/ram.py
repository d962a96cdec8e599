"""Memories in the forms that every FPGA has."""

from collections.abc import Iterable
from typing import Any

from amaranth import Module, Value
from amaranth.lib.memory import Memory

from gfdm_rtl.primitives.pipeline import Pipeline, name_ports

FETCH_STAGES = 2


class Ram:
    """One write port, or none for a table.

    No caller uses a word that it reads on the clock on which it is written. The attribute says so, and spares
    the logic that would define that case for block RAM.
    """

    def __init__(
        self,
        m: Module,
        name: str,
        shape: Any,
        depth: int,
        init: Iterable[Any] = (),
        *,
        is_block: bool = False,
    ) -> None:
        """`is_block` is for one so wide and shallow that synthesis would spend thousands of LUTs on it."""
        self._m, self._name = m, name
        # Yosys reads `no_rw_check`, Vivado `ram_style`, and Quartus `ramstyle`.
        hints = {"no_rw_check": 1, "ramstyle": "no_rw_check"} | ({"ram_style": "block"} if is_block else {})
        self._memory = Memory(shape=shape, depth=max(depth, 2), init=init, attrs=hints)
        m.submodules[name] = self._memory

    def write(self, address: Value, value: Any, enable: Value) -> None:
        port = self._memory.write_port()
        name_ports(f"{self._name}_write", port)
        self._m.d.comb += [port.addr.eq(address), port.data.eq(value), port.en.eq(enable)]

    def peek(self, address: Value) -> Any:
        """The word on this clock: only for small memories, since block RAM cannot do it."""
        # Or synthesis may take in a register that follows, and put slow block RAM before the logic.
        self._memory.attrs.update(ram_style="distributed", ramstyle="MLAB, no_rw_check")
        return self._port(address, "comb")

    def read(self, address: Value) -> Any:
        """The word on the next clock."""
        return self._port(address, "sync")

    def fetch(self, pipe: Pipeline, address: Value) -> Any:
        """The word after `FETCH_STAGES`. Block RAM's output is slow, so it is registered before any logic."""
        pipe.step()
        return pipe.step(**{f"{self._name}_word": self.read(address)})

    def _port(self, address: Value, domain: str) -> Any:
        port = self._memory.read_port(domain=domain)
        name_ports(f"{self._name}_read", port)
        self._m.d.comb += port.addr.eq(address)
        return port.data


class InterleavedRam:
    """It is written a word at a time, and read so many `ways` at a time. That is a power of two."""

    def __init__(self, m: Module, name: str, shape: Any, depth: int, ways: int) -> None:
        self._rams = [Ram(m, f"{name}{way or ''}", shape, depth // ways) for way in range(ways)]

    def write(self, address: Value, value: Any, enable: Value) -> None:
        bits = len(self._rams).bit_length() - 1
        for way, ram in enumerate(self._rams):
            ram.write(address.shift_right(bits), value, enable & (address[:bits] == way) if bits else enable)

    def fetch(self, pipe: Pipeline, group: Value) -> list[Any]:
        """The words from group·ways on, after `FETCH_STAGES`."""
        words = [ram.fetch(pipe.branch(), group) for ram in self._rams]
        pipe.pad_to(pipe.depth + FETCH_STAGES)
        return words
