"""Running outside programs."""

import contextlib
import math
import os
import signal
import subprocess
import threading
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import IO

from gfdm_model.errors import ToolError

Command = Sequence[str | Path]

# Each of these could skip a test, turn an X into a 0, strip an assert or change a build behind the cache.
_DROPPED_PREFIXES = ("COCOTB_", "GPI_", "PYGPI_", "PYTEST_", "VERILATOR_", "IVERILOG_")
_DROPPED = {
    *("MODULE", "TESTCASE", "TOPLEVEL", "RANDOM_SEED", "COVERAGE", "WAVES", "GUI", "PYTHONOPTIMIZE"),
    *("MAKEFLAGS", "MFLAGS", "MAKELEVEL", "MAKEFILES", "CXXFLAGS", "CPPFLAGS", "LDFLAGS", "OPT"),
}


def clean_environment() -> dict[str, str]:
    """This process's environment, less whatever would steer cocotb, a simulator or make."""
    return {
        name: value
        for name, value in os.environ.items()
        if name not in _DROPPED and not name.startswith(_DROPPED_PREFIXES)
    }


def describe_status(status: int) -> str:
    if status >= 0:
        return f"ended with status {status}"
    hint = ", as happens when memory runs out" if status == -signal.SIGKILL else ""
    return f"was ended by signal {-status} ({signal.strsignal(-status)}){hint}"


def stream(
    command: Command,
    on_line: Callable[[str], None],
    *,
    env: Mapping[str, str],
    cwd: Path | None = None,
    timeout: float | None = None,
    on_start: Callable[[IO[bytes]], None] | None = None,
) -> int | None:
    """Pass each line of a program's output to `on_line`. Returns its exit status, or None on a timeout.

    `on_start` is given the program's standard input.
    The program stays in our process group, so the terminal's Ctrl-C reaches it and all its children.
    """
    try:
        process = subprocess.Popen(
            command,
            cwd=cwd,
            env=env,
            stdin=subprocess.PIPE if on_start else subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
    except OSError as error:
        raise ToolError(f"cannot run {command[0]}: {error.strerror}") from None
    expired = threading.Event()

    def expire() -> None:
        expired.set()
        process.kill()

    watchdog = threading.Timer(min(timeout or math.inf, threading.TIMEOUT_MAX), expire)
    with process:
        try:
            watchdog.start()
            if on_start and process.stdin:
                on_start(process.stdin)
            for line in process.stdout or ():
                on_line(line.decode("utf-8", "backslashreplace").rstrip("\r\n"))
            status = process.wait()
        finally:
            watchdog.cancel()
            process.kill()
            process.wait()
            if process.stdin:
                with contextlib.suppress(BrokenPipeError):
                    process.stdin.close()
    return None if expired.is_set() else status


def capture(
    command: Command, *, env: Mapping[str, str], cwd: Path | None = None
) -> subprocess.CompletedProcess[str]:
    """Run a program to its end. Bytes that are not UTF-8 survive in its output."""
    try:
        return subprocess.run(
            command,
            cwd=cwd,
            env=env,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="surrogateescape",
        )
    except OSError as error:
        raise ToolError(f"cannot run {command[0]}: {error.strerror}") from None
