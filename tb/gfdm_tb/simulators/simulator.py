"""What the simulators share: the version check, and builds that are cached by content."""

import functools
import os
import re
import shutil
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import ClassVar, NamedTuple

from gfdm_model.errors import InputError, ToolError
from gfdm_tb.simulators.bench import Build
from gfdm_tb.simulators.cache import cached_build, digest
from gfdm_tb.simulators.process import Command, capture, clean_environment, describe_status
from gfdm_tb.simulators.tables import Tables

TIMESCALE = "1ns/1ps"
_MESSAGE_LINES = 20
_Compile = Callable[[list[str], Path], Path]  # from the compiler's inputs and an empty folder to a program


class CompileError(ToolError):
    """The design does not compile. The message holds the compiler's first lines."""


class Package(NamedTuple):
    name: str
    version: str
    only: tuple[str, ...] = ()  # if any, the packages to install; the system supplies the rest

    @property
    def folder(self) -> str:
        return f"{self.name}-{self.version}{'-light' if self.only else ''}"


class Simulator(ABC):
    """A working simulator: the one installed under `prefix`, or else the one on PATH."""

    name: ClassVar[str]
    language: ClassVar[str]
    oldest: ClassVar[str]
    _version_command: ClassVar[tuple[str, str]]

    def __init__(self, prefix: Path | None = None) -> None:
        self.prefix = prefix
        program, option = self._version_command
        found = shutil.which(program, path=prefix / "bin" if prefix else None)
        if found is None:
            raise ToolError(f"{program} is not installed")
        answer = capture([found, option], env=self.environment())
        banner = answer.stdout
        version = re.search(r"(?:Verilog version|Verilator|GHDL) (\d+\.\d+)", banner)
        if not version:
            cause = f": it {describe_status(answer.returncode)}: {answer.stderr.strip()[-300:]}".rstrip(": ")
            raise ToolError(f"{found} does not report its version{cause if answer.returncode else ''}")
        self.version = version[1]
        if not self._is_at_least(self.oldest):
            raise ToolError(f"{program} {self.version} is too old ({self.oldest} is needed)")
        self._identity = (found, banner)

    def environment(self) -> dict[str, str]:
        """An environment whose PATH finds this simulator's programs."""
        env = clean_environment()
        if self.prefix:
            env["PATH"] = f"{self.prefix / 'bin'}{os.pathsep}{env.get('PATH', os.defpath)}"
        return env

    def build(self, sources: Sequence[Path], top: str, *, waves: bool = False) -> Build:
        """Compile the module or entity `top`."""
        return self._build(self._checked(sources, top), top, waves)

    def _checked(self, sources: Sequence[Path], top: str) -> list[Path]:
        if not re.fullmatch(r"[A-Za-z_]\w*", top, re.ASCII):
            raise InputError(f"the top module's name must be letters, digits and underscores, not {top!r}")
        if not sources:
            raise InputError(f"there are no {self.language} files to compile")
        files = [Path(source).absolute() for source in sources]
        for file in files:
            if not file.is_file():
                raise InputError(f"there is no {self.language} file {file}")
        return files

    def _is_at_least(self, version: str) -> bool:
        return [*map(int, self.version.split("."))] >= [*map(int, version.split("."))]

    def _run_compiler(self, command: Command, cwd: Path | None = None) -> str:
        compiler = capture(command, env=self.environment(), cwd=cwd)
        if compiler.returncode:
            lines = (compiler.stderr or compiler.stdout).splitlines()
            # Warnings may come first.
            first = next((n for n, line in enumerate(lines) if line.startswith("%Error")), 0)
            messages = "\n".join(lines[first : first + _MESSAGE_LINES]).encode(errors="replace").decode()
            if compiler.returncode < 0 or not messages:
                raise ToolError(f"{command[0]} {describe_status(compiler.returncode)}\n{messages}".strip())
            raise CompileError(f"{self.name} could not compile the design:\n{messages}")
        return compiler.stdout

    @classmethod
    def package(cls) -> Package | None:
        """What to fetch on this machine, if there is anything."""
        return None

    @abstractmethod
    def _build(self, files: list[Path], top: str, waves: bool) -> Build: ...


class VerilogSimulator(Simulator):
    language = "Verilog"

    def _build(self, files: list[Path], top: str, waves: bool) -> Build:
        return self._cached(files, top, waves, functools.partial(self._compile, top, waves))

    def _cached(
        self, files: list[Path], top: str, waves: bool, compile_: _Compile, recipe: object = None
    ) -> Build:
        """Reuses a build of the same text. `recipe` is whatever else `compile_` depends on.

        Includes are looked for beside the sources. The cache's key is taken after preprocessing, so an edit
        to an included file is an edit to the design.
        """
        inputs = [*dict.fromkeys(f"-I{file.parent}" for file in files), *map(str, files)]
        text = self._preprocess(inputs)

        def make(scratch: Path) -> Path:
            program = compile_(inputs, scratch)
            if self._preprocess(inputs) != text:
                raise CompileError("the Verilog changed while it was being compiled: run again")
            return program

        rewriting = [Path(__file__).with_name(name).read_bytes() for name in ("assertions.py", "poison.py")]
        key = digest(self._identity, self._recipe(), rewriting, text, top, waves, recipe)
        return self._runnable(cached_build(key, make), top, waves, Tables(files, text))

    @abstractmethod
    def _recipe(self) -> object:
        """Whatever shapes a build, other than the simulator and the arguments of `build`."""

    @abstractmethod
    def _preprocess(self, inputs: list[str]) -> str:
        """The sources as one text that holds no paths."""

    @abstractmethod
    def _compile(self, top: str, waves: bool, inputs: list[str], scratch: Path) -> Path:
        """Returns the one file that a run needs."""

    @abstractmethod
    def _runnable(self, program: Path, top: str, waves: bool, tables: Tables) -> Build: ...
