"""Running a cocotb module on a compiled design, and judging how it ended."""

import functools
import os
import re
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree import ElementTree

from cocotb_tools import config
from find_libpython import find_libpython

from gfdm_model.errors import ToolError
from gfdm_tb.simulators.launch import Messages, launch
from gfdm_tb.simulators.tables import Tables

_TEST_STARTS = re.compile(r"cocotb\.regression\b.* running ")


@dataclass(frozen=True)
class Outcome:
    """How a run ended. Only `passed` is a verdict: a crash leaves `failures` empty."""

    tests: int  # that ran to an end; a skipped test did not
    failures: Mapping[str, str]  # each failed test's message, by name
    fault: str | None  # why the run as a whole cannot be trusted
    log: Path
    waves: Path | None

    @property
    def passed(self) -> bool:
        return self.tests > 0 and not self.failures and self.fault is None


@dataclass(frozen=True)
class Build:
    """A compiled design. Any number of runs can share it, each with its own `work` folder."""

    program: Path
    top: str
    command: tuple[str, ...]
    environment: Mapping[str, str] = field(repr=False)
    waves_name: str | None
    tables: Tables
    messages: Messages
    language: str = "verilog"

    def run(
        self,
        bench_module: str,
        *,
        work: Path,
        env: Mapping[str, str] | None = None,
        on_line: Callable[[str], None] | None = None,
        timeout: float | None = None,
    ) -> Outcome:
        """Run the cocotb tests of an importable module, with `env` added to their environment.

        `on_line` gets each line of the log as it comes. `timeout` is in seconds of real time: it is for a
        design that oscillates with no delay, where a bench's own clock never advances.
        A simulator that is killed, or that starts no test through no fault of the design, is a `ToolError`.
        """
        work = work.absolute()
        work.mkdir(parents=True, exist_ok=True)
        log, results = work / "simulation.log", work / "results.xml"
        waves = work / self.waves_name if self.waves_name else None
        for stale in filter(None, (results, waves)):
            stale.unlink(missing_ok=True)
        settings = {
            **self.environment,
            **_embedded_python(),
            "COCOTB_RANDOM_SEED": "0",
            "COCOTB_REWRITE_ASSERTION_FILES": "",  # or pytest recompiles every module that a bench imports
            **(env or {}),
            "COCOTB_TOPLEVEL": self.top,
            "COCOTB_TEST_MODULES": bench_module,
            "COCOTB_RESULTS_FILE": str(results),
            "TOPLEVEL_LANG": self.language,
        }
        started = False
        with log.open("w", encoding="utf-8", buffering=1) as file:

            def record(line: str) -> None:
                nonlocal started
                started = started or bool(_TEST_STARTS.search(line))
                print(line, file=file)
                if on_line:
                    on_line(line)

            ending = launch(
                self.command,
                record,
                env=settings,
                work=work,
                tables=self.tables,
                messages=self.messages,
                product=self.waves_name,
                timeout=timeout,
            )
        ending.require_sound_tool()
        tests, failures, fault = _read_results(results)
        if ending.status is None:
            fault = f"the simulator was stopped after {timeout:g} s"
        elif not (started or ending.complaint or results.exists()):
            raise ToolError(f"the simulator could not start cocotb's tests{ending.quote()}")
        fault = ending.fault or fault
        return Outcome(tests, failures, fault, log, waves if waves and waves.exists() else None)


def _embedded_python() -> dict[str, str]:
    return {
        "GPI_USERS": f"{_python_library()};{config.pygpi_entry_point()}",
        "PYGPI_PYTHON_BIN": sys.executable,
        "PYTHONPATH": os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path),
        "PYTHONUNBUFFERED": "1",
    }


@functools.cache
def _python_library() -> str:
    library = os.environ.get("LIBPYTHON_LOC") or find_libpython()
    if not library:
        raise ToolError(
            "cocotb needs Python's shared library, and this Python has none: install it "
            "(libpython3-dev on Debian and Ubuntu), or give its path in LIBPYTHON_LOC"
        )
    return library


def _read_results(results: Path) -> tuple[int, dict[str, str], str | None]:
    try:
        cases = list(ElementTree.parse(results).iter("testcase"))
    except (OSError, ElementTree.ParseError):
        return 0, {}, "the simulator left no results"
    ran = [case for case in cases if case.find("skipped") is None]
    failures = {
        case.get("name", ""): problem.get("message") or problem.get("type") or problem.tag
        for case in ran
        for problem in case
        if problem.tag in ("failure", "error")
    }
    return len(ran), failures, None if ran else "no test ran"
