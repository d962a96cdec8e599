"""The entry point, and the one place where an outcome becomes an exit status."""

import contextlib
import ctypes
import errno
import importlib
import os
import signal
import sys
import traceback
from collections.abc import Iterator, Sequence

import click

from gfdm_cli.commands import COMMANDS
from gfdm_cli.commands.score import remove_junit
from gfdm_cli.printing import showing_warnings
from gfdm_model import GfdmError

DONE, CHECK_FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130
_EXHAUSTED = (errno.ENOMEM, errno.ENOSPC, errno.EDQUOT, errno.EMFILE, errno.EAGAIN)


class _Commands(click.Group):
    """click itself would exit with 1 on a closed pipe."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with _naming_a_closed_output():
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> object:
        with _naming_a_closed_output(), showing_warnings():
            return super().invoke(ctx)


@contextlib.contextmanager
def _naming_a_closed_output() -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        sys.stdout = None  # or Python would try again to flush it at exit
        raise click.ClickException("the output was closed before the result was written") from None


@click.group(
    cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(package_name="mimo-gfdm")
def gfdm() -> None:
    """A bit-true model, golden vectors and generated RTL for MIMO-GFDM: its detectors, and a modem.

    Exit status: 0 done or passed, 1 a check failed, 2 bad input, a missing tool or an internal error.
    """


for _name in COMMANDS:
    gfdm.add_command(getattr(importlib.import_module(f"gfdm_cli.commands.{_name}"), _name))


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status. Without `arguments`, the process's own are taken."""
    if arguments is None:
        # Unwinding, as on Ctrl-C, removes unfinished output.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
    words = list(sys.argv[1:] if arguments is None else arguments)
    with _catching_exits_from_c():
        status = _run(words)
    if status not in (DONE, CHECK_FAILED):
        with contextlib.suppress(GfdmError):  # the first cause has been given
            remove_junit(words)
    return status


@contextlib.contextmanager
def _catching_exits_from_c() -> Iterator[None]:
    """OpenBLAS calls C's `exit(1)` when it gets no memory, and Python never hears of it."""
    if sys.platform != "linux":
        yield
        return
    libc, running, process = ctypes.CDLL(None), True, os.getpid()

    def on_exit(_: object) -> None:
        if running and os.getpid() == process:
            os._exit(_refuse("a library ended the program, probably for want of memory: see `ulimit -v`"))

    handler = ctypes.CFUNCTYPE(None, ctypes.c_void_p)(on_exit)
    libc["__cxa_atexit"](handler, None, handler)
    try:
        yield
    finally:
        running = False
        libc["__cxa_finalize"](handler)  # calls it, and takes it off the list


def _run(words: list[str]) -> int:
    try:
        # Before any work, since a process that is killed cannot tidy up.
        if not {"-h", "--help"} & set(words):
            remove_junit(words)
        outcome = gfdm.main(words, prog_name="gfdm", standalone_mode=False)
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return BAD_INPUT
    except click.ClickException as error:
        return _refuse(error.format_message())
    except GfdmError as error:
        return _refuse(str(error))
    except MemoryError:
        return _refuse("out of memory: use fewer channels, blocks or jobs")
    except (click.Abort, KeyboardInterrupt) as error:
        if isinstance(error.__cause__, EOFError):  # click takes it for the end of a prompt
            return _crashed(error.__cause__)
        click.echo("interrupted", err=True)
        return INTERRUPTED
    except SystemExit as error:
        # click's completion of a shell's command line ends in this way too.
        return DONE if "_GFDM_COMPLETE" in os.environ and not error.code else _crashed(error)
    except BaseException as error:
        return _crashed(error)
    if type(outcome) is int:  # the status given to `Context.exit`
        return outcome
    return DONE if outcome is None or outcome else CHECK_FAILED


def _crashed(error: BaseException) -> int:
    """Python's own status would be 1, which says that the RTL is wrong."""
    if isinstance(error, OSError) and error.errno in _EXHAUSTED:
        return _refuse(f"the system ran short: {error}")
    with contextlib.suppress(OSError, MemoryError):
        traceback.print_exception(error)
    summary = " ".join(f"{type(error).__name__}: {error}".split())
    return _refuse(f"an internal error, which says nothing about your design: {summary[:500]}")


def _refuse(message: str) -> int:
    with contextlib.suppress(OSError):  # the status must get out even if the message cannot
        click.echo(f"error: {message}", err=True)
    return BAD_INPUT
