"""A cocotb bench for the tiny adder in test_simulators.py. ACT chooses how it behaves."""

import os

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles

ACT = os.environ.get("ACT")


@cocotb.test(skip=ACT == "skip")
async def adds(dut):
    print("pid", os.getpid())
    Clock(dut.clk, 10, "ns").start()
    for value in (3, 77, 200):
        dut.a.value = value
        await ClockCycles(dut.clk, 3)
        assert dut.y.value.to_unsigned() == value + 1, f"{value} + 1 is not {dut.y.value}"
    if ACT == "crash":
        os.kill(os.getpid(), 9)
    if ACT == "exit":
        os._exit(0)
    while ACT == "hang":
        await ClockCycles(dut.clk, 100)
