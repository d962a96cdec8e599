"""Which events of the receiver a vector set reaches, read from its stored stages."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gfdm_model.arithmetic.arrays import Array
from gfdm_model.arithmetic.formats import Format
from gfdm_model.chain.event import Event, event
from gfdm_model.chains import RECEIVER, chain_of, computed_units, input_names
from gfdm_model.design.design import Design
from gfdm_model.design.signals import CONSTANTS
from gfdm_model.files.reading import PathLike
from gfdm_model.parts.frontend.fft import fft_passes
from gfdm_model.vectors.folder import read_vectors
from gfdm_model.vectors.vector_set import VectorSet


@dataclass(frozen=True, kw_only=True)
class Coverage:
    """Every event of a design, reached or not."""

    events: tuple[Event, ...]

    @property
    def missed(self) -> tuple[Event, ...]:
        """Those that were not reached, and are not known to be impossible."""
        return tuple(event for event in self.events if not (event.count or event.impossible))


def coverage(vectors: VectorSet | PathLike) -> Coverage:
    """Count each overflow, tie and label in a vector set, and the other events of its detector."""
    if not isinstance(vectors, VectorSet):
        vectors = read_vectors(vectors)
    parts = chain_of(vectors.design, vectors.chain).parts
    own = (each for part in parts for each in part.events(vectors.design, vectors.stages))
    return Coverage(events=(*_overflows(vectors), *own))


def _overflows(vectors: VectorSet) -> Iterator[Event]:
    design, chain = vectors.design, vectors.chain
    reasons = cannot_overflow(design, chain)
    quantised = {
        *input_names(design, chain),
        *(each for unit in computed_units(design, chain) for each in unit.obeys),
    }
    for signal in design.formats:
        if signal in quantised and signal not in CONSTANTS:
            yield event("overflow", signal, vectors.overflows.get(signal, 0), reasons.get(signal))


def cannot_overflow(design: Design, top: str = RECEIVER) -> dict[str, str]:
    """The signals whose formats hold a bound that no input can pass."""
    formats, parts = design.formats, chain_of(design, top).parts
    bounds = {signal: bound for part in parts for signal, bound in part.limits(design).items()}
    for weights, response in weighed_responses(design, top):
        weight, largest = np.abs(weights).sum(axis=-1).max(), -response.low * response.lsb
        bounds["matrix"] = (largest * weight, "a full-scale response gives")
    reasons = {
        signal: f"{what} at most {bound:.3g}, which {formats[signal]} holds"
        for signal, (bound, what) in bounds.items()
        if bound <= formats[signal].high * formats[signal].lsb
    }
    return reasons | ({"fft": "the FFT has only one pass"} if len(fft_passes(design)) == 1 else {})


def weighed_responses(design: Design, top: str) -> Iterator[tuple[Array, Format]]:
    """The weights [..., part] that make `matrix`, and the format of the response that they multiply."""
    for unit in computed_units(design, chain_of(design, top).name):
        for table in unit.tables(design):
            if table.signal == "weight":
                yield table.codes * design.formats["weight"].lsb, unit.view(design).formats["response"]
