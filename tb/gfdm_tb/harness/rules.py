"""The rules of AXI4-Stream that a design's outputs must keep."""

from typing import Any

from cocotb.triggers import RisingEdge

from gfdm_model.chain.ports import Ports
from gfdm_tb.harness.scoreboard import BenchFault


def present(dut: Any, *names: str) -> list[Any]:
    """Those of these ports that the design has."""
    return [getattr(dut, name) for name in names if hasattr(dut, name)]


def _payload(dut: Any, output: str) -> list[Any]:
    return present(dut, *(f"{output}_t{pin}" for pin in ("data", "last", "user")))


def valids(dut: Any, ports: Ports) -> list[Any]:
    return present(dut, *(f"{output}_tvalid" for output in ports.sources()))


def handshakes(dut: Any, ports: Ports) -> list[Any]:
    """Those that the design drives."""
    return valids(dut, ports) + present(dut, *(f"{name}_tready" for name in ports.sinks()))


def require_low_in_reset(signals: list[Any]) -> None:
    for signal in signals:
        if signal.value != 0:
            raise BenchFault(f"{signal._name} is {signal.value} after a clock edge that sampled aresetn low")


def require_every_byte(qualifiers: list[Any]) -> None:
    for signal in qualifiers:
        if set(str(signal.value)) != {"1"}:
            raise BenchFault(f"{signal._name} is {signal.value}, and every byte of a beat holds data")


def require_known(dut: Any, ports: Ports) -> None:
    """The payload may be X only while it is not valid."""
    offered = [name for name in ports.sources() if getattr(dut, f"{name}_tvalid").value == 1]
    for signal in handshakes(dut, ports) + [each for name in offered for each in _payload(dut, name)]:
        if not signal.value.is_resolvable:
            raise BenchFault(f"{signal._name} holds X or Z: {signal.value}")


async def watch_known(dut: Any, ports: Ports, signal: Any) -> None:
    while True:
        await RisingEdge(dut.aclk)
        if not signal.value.is_resolvable:
            require_known(dut, ports)
        await signal.value_change


async def watch_held(dut: Any, output: str) -> None:
    """A beat that is offered is whole, and stays unchanged until it is taken."""
    payload, qualifiers, waiting = (
        _payload(dut, output),
        present(dut, f"{output}_tkeep", f"{output}_tstrb"),
        None,
    )
    valid, ready = getattr(dut, f"{output}_tvalid"), getattr(dut, f"{output}_tready")
    while True:
        await RisingEdge(dut.aclk)
        if not dut.aresetn.value:
            waiting = None
        elif valid.value == 1:
            require_every_byte(qualifiers)
            taken = bool(ready.value)
            beat = [str(signal.value) for signal in payload] if waiting or not taken else None
            if waiting and beat != waiting:
                raise BenchFault(f"{output} changed a beat that had not been taken")
            waiting = None if taken else beat
        elif waiting:
            raise BenchFault(f"{output}_tvalid fell before its beat was taken")
        else:
            await RisingEdge(valid)
