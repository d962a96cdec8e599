"""Results on standard output; progress and warnings on standard error."""

import dataclasses
import itertools
import json
import os
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import click

from gfdm_model import GfdmWarning

if TYPE_CHECKING:
    from gfdm_model import Burst, Design, ReceivedPacket

_BAR_STEPS = 1000
_NAMED = 4
_BURSTS, _JSON = "gfdm.bursts", "gfdm.json"
# What both a detection and a vector set count.
COUNTS = ("vectors", "cut_short", "saturated", "overflows", "full_scale", "stimulus")


def report(result: Mapping[str, Any], text: str) -> None:
    """The text, or with --json the result. If that has the key `warnings`, the command's own are added."""
    meta = click.get_current_context().meta
    if "warnings" in result:
        result = {**result, "warnings": [*result["warnings"], *_warnings()]}
    if (bursts := meta.get(_BURSTS)) is not None:
        result = {**result, "bursts": [dataclasses.asdict(each) for each in bursts]}
        text = "\n".join([*_burst_lines(bursts), text])
    click.echo(json.dumps(result, default=os.fspath) if meta[_JSON] else text)


def choose_json(ctx: click.Context, param: click.Parameter, as_json: bool) -> None:
    ctx.meta[_JSON] = as_json


def fields_of(result: object, *names: str) -> dict[str, Any]:
    return {name: getattr(result, name) for name in names}


def note_bursts(bursts: Sequence["Burst"]) -> None:
    """Keep a capture's bursts for `report`."""
    click.get_current_context().meta[_BURSTS] = bursts


def describe_quality(burst: "Burst | ReceivedPacket") -> str:
    antennas = f" ({', '.join(f'{snr:.1f}' for snr in burst.snr_db_each)})" if burst.snr_db_each[1:] else ""
    evm = "" if burst.evm_db is None else f", EVM {burst.evm_db:.1f} dB"
    return f"Es/N0 {burst.snr_db:.1f} dB{antennas}{evm}"


def _burst_lines(bursts: Sequence["Burst"]) -> Iterator[str]:
    for each in bursts[:_NAMED]:
        yield (
            f"burst at sample {each.start}: {describe_quality(each)}, "
            f"frequency offset {each.frequency_offset:+.3g} cycles a sample"
        )
    if len(bursts) > _NAMED:
        yield f"and {len(bursts) - _NAMED} more bursts"


def warn(*messages: str) -> None:
    """Each is printed once, and kept for `report`."""
    for message in messages:
        if message not in _warnings():
            _warnings().append(message)
            click.echo(f"warning: {message}", err=True)


def _warnings() -> list[str]:
    return click.get_current_context().meta.setdefault("gfdm.warnings", [])


@contextmanager
def showing_warnings() -> Iterator[None]:
    """Send the library's own warnings through `warn`."""
    with warnings.catch_warnings(action="always", category=GfdmWarning):
        usual = warnings.showwarning

        def show(message: Warning | str, *rest: Any, **more: Any) -> None:
            if isinstance(message, GfdmWarning):
                warn(str(message))
            else:
                usual(message, *rest, **more)

        warnings.showwarning = show
        yield


def describe_stimulus(stimulus: Mapping[str, Any]) -> str:
    match stimulus:
        case {"kind": "simulated", "snr_db": float(snr), "seed": seed}:
            return f"simulated at Es/N0 = {snr:g} dB, seed {seed}"
        case {"kind": "capture", "gains": [_, _, *_] as gains}:
            return f"captured, gains from {min(gains):.6g} to {max(gains):.6g}"
        case {"kind": "capture", "gain": float(gain)}:
            return f"captured, gain {gain:.6g}"
        case {"kind": "codes"}:
            return "captured codes"
        case {"kind": "sign-off", "snrs_db": dict(snrs), "seed": seed}:
            levels = ", ".join(f"{name} at {snr} dB" for name, snr in snrs.items())
            varied = ", with N0 and the level varied" if "levels_db" in stimulus else ""
            return f"the sign-off set for errors, {levels}{varied}, seed {seed}"
        case {"kind": "sign-off", "snr_db": float(snr), "seed": seed}:
            return f"the sign-off set for distance, at Es/N0 = {snr:g} dB, seed {seed}"
        case {"kind": "sign-off", "seed": seed}:
            return f"the sign-off set, seed {seed}"
        case {"kind": "patterns", "seed": seed}:
            return f"random patterns, seed {seed}"
        case {"kind": "codewords", "seed": seed}:
            noise = f" at Es/N0 = {stimulus['snr_db']:g} dB" if "snr_db" in stimulus else ""
            return f"random codewords{noise}, seed {seed}"
        case {"kind": "packets", "seed": seed}:
            return f"random packets, seed {seed}"
        case {"kind": "radio packets", "snr_db": float(snr), "seed": seed}:
            return f"simulated packets at Es/N0 = {snr:g} dB, seed {seed}"
        case {"kind": "recording", "gain": float(gain)}:
            return f"a recording, gain {gain:.6g}"
        case {"kind": "registers"}:
            return "its registers"
        case {"kind": "corners"}:
            return "directed cases"
    return "stored inputs"


def frames_of(design: "Design", top: str) -> str:
    from gfdm_model.chains import chain_of

    return chain_of(design, top).frames


def describe_counts(
    vectors: int, cut_short: int, overflows: Mapping[str, int], frames: str = "blocks"
) -> str:
    by_signal = ", ".join(f"{name} {count}" for name, count in overflows.items())
    counts = f"vectors {vectors}, cut short {cut_short}" if frames == "blocks" else f"{frames} {vectors}"
    return f"{counts}, overflows: {by_signal or 'none'}"


def summarise(label: str, entries: Iterable[str]) -> Iterator[str]:
    """Entries of the form "kind: what" as a line for each kind, which names the first few."""
    for kind, group in itertools.groupby(entries, lambda entry: entry.partition(": ")[0]):
        names = [entry.partition(": ")[2] for entry in group]
        more = f"; and {len(names) - _NAMED} more" if len(names) > _NAMED else ""
        yield f"{label}: {kind}: {'; '.join(names[:_NAMED])}{more}"


def warn_if_clipped(stimulus: Mapping[str, Any], overflows: Mapping[str, int], full_scale: int = 0) -> None:
    from gfdm_model.vectors.clipping import clipping_warnings

    warn(*clipping_warnings(stimulus, overflows, full_scale))


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int], None]]:
    """A callback that takes the work done and the work in all. It draws only on a terminal."""
    with click.progressbar(
        length=_BAR_STEPS, label=label, file=sys.stderr, hidden=not sys.stderr.isatty()
    ) as bar:
        yield lambda done, total: bar.update(done * _BAR_STEPS // max(total, 1) - bar.pos)
