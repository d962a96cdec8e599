"""The comment above each module: its component's docstring and `latency_text`."""

import inspect
import textwrap
from collections.abc import Iterator
from typing import Any

from amaranth.lib.fifo import SyncFIFO

_ASCII = str.maketrans({"·": "*", "−": "-", "²": "^2", "ᴴ": "^H*", "σ": "sigma"})


def headers(fragment: Any, path: str = "") -> Iterator[tuple[str, str]]:
    """Each instance's path, like `.core.fft`, with its comment."""
    if fragment.origins:
        part = fragment.origins[0]
        job, latency = inspect.getdoc(part), getattr(part, "latency_text", "not stated")
        if isinstance(part, SyncFIFO):
            job, latency = "Amaranth's FIFO: a word in and a word out each clock.", 1
        text = f"{job}\n\n" + textwrap.fill(f"Latency in clocks: {latency}.", 105)
        yield path, "\n".join(f"// {line}".rstrip() for line in text.translate(_ASCII).split("\n"))
    for inner, name, _ in fragment.subfragments:
        yield from headers(inner, f"{path}.{name}")
