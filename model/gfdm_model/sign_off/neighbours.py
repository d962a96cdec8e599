"""Which of a design's neighbours a vector set would catch."""

from dataclasses import dataclass

from gfdm_model.chains import effort_of, keeps_state
from gfdm_model.files.reading import PathLike
from gfdm_model.link.stimulus import CHUNK_BLOCKS
from gfdm_model.sign_off.tables import TableFaults
from gfdm_model.sign_off.tops import Reference
from gfdm_model.sign_off.variants import variants
from gfdm_model.vectors.folder import read_vectors
from gfdm_model.vectors.vector_set import VectorSet, by_block, check_chain, inputs_of

TABLE = "table"


@dataclass(frozen=True, kw_only=True)
class Neighbour:
    """A receiver with one other rule, or one wrong entry. One that is neither caught nor proved may pass."""

    kind: str  # rounding, overflow, width, tie, rule, budget or table
    name: str
    caught: bool  # the vectors give it another output
    proof: str | None  # why no input can


def neighbours(vectors: VectorSet | PathLike, *, top: str | None = None) -> tuple[Neighbour, ...]:
    """Run each neighbour of the set's design on the set, and compare the outputs of `top` bit for bit.

    By default the top is the one whose inputs the set has.
    """
    if not isinstance(vectors, VectorSet):
        vectors = read_vectors(vectors)
    design, top = vectors.design, vectors.chain if top is None else top
    check_chain(vectors, top)
    # A unit that keeps state must see each burst from its start.
    step = vectors.blocks if keeps_state(design, vectors.chain) else CHUNK_BLOCKS
    candidates = variants(design, top)
    uncaught, faults = [variant for variant in candidates if not variant.proof], TableFaults(design, top)
    # The quick channels first, so that few neighbours are left for the slow ones.
    for channel in (
        by_block(vectors, effort_of(design, vectors.chain).work).sum(axis=1).argsort(kind="stable")
    ):
        for first in range(0, vectors.blocks, step) if uncaught or faults.hidden else ():
            inputs = inputs_of(vectors, channel, slice(first, first + step))
            run = Reference(design, top, inputs)
            uncaught = [
                each for each in uncaught if not run.differs(each.design, each.subject, each.departures).any()
            ]
            faults.hidden -= faults.shown_lookups(run).keys()
            faults.try_constants(inputs)
    rules = (
        Neighbour(kind=v.kind, name=v.name, caught=not v.proof and v not in uncaught, proof=v.proof)
        for v in candidates
    )
    entries = (
        Neighbour(kind=TABLE, name=w.name, caught=w not in faults.hidden, proof=None) for w in faults.all
    )
    return (*rules, *entries)
