"""Finding, fetching and running the simulators that cocotb drives."""

from gfdm_tb.simulators.bench import Build, Outcome
from gfdm_tb.simulators.find import SIMULATORS, find_simulator
from gfdm_tb.simulators.simulator import CompileError, Simulator

__all__ = ["SIMULATORS", "Build", "CompileError", "Outcome", "Simulator", "find_simulator"]
