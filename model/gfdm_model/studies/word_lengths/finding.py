"""The word-length search, as users call it."""

import os
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import replace

from gfdm_model.design.design import Design
from gfdm_model.files.designs.design_file import DesignSource, load_design
from gfdm_model.files.reading import PathLike
from gfdm_model.studies.word_lengths.envelope import Envelope
from gfdm_model.studies.word_lengths.goal import Goal
from gfdm_model.studies.word_lengths.modem_search import ModemSearch
from gfdm_model.studies.word_lengths.narrowing import Pin
from gfdm_model.studies.word_lengths.pricing import Fpga
from gfdm_model.studies.word_lengths.search import STEPS, Search, WordLengths


def find_word_lengths(
    design: DesignSource,
    *,
    max_loss_db: float,
    at_ser: float | None = None,
    at_information: float | None = None,
    at_per: float | None = None,
    envelope: Envelope | None = None,
    pins: Mapping[str, Pin] | None = None,
    device: str | Fpga | None = None,
    precision_db: float | None = None,
    max_channels: int = 20_000,
    seed: int = 0,
    study: PathLike | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> WordLengths:
    """Choose every width, binary point and rounding, for the least cost within `max_loss_db`.

    The cost is the design's share of the resources of `device`: an FPGA's name, or what
    `gfdm_rtl.find_device` gives, and by default the LFE5U-85F.

    The loss and its target are as in `measure_loss`. A pin is a width, a whole format, or `None` for the
    design's own. Overflow rules and the node budget stay as they are. Each measurement stops as
    `measure_loss` does, or at `max_channels`. The rest is as for `error_rates`.

    With `at_per` the envelope is a `PacketEnvelope`. All of a modem's signals are then chosen, each within
    the range that it has, for the least cost of the top `modem`.
    """
    goal = Goal(
        load_design(design),
        max_loss_db=max_loss_db,
        at_ser=at_ser,
        at_information=at_information,
        at_per=at_per,
        envelope=envelope,
        device=device,
        precision_db=precision_db,
        max_channels=max_channels,
        seed=seed,
        study=study,
        jobs=jobs,
        executor=executor,
    )
    search = (ModemSearch if at_per else Search)(goal, {} if pins is None else pins)
    found = search.run(lambda done: progress(done, STEPS) if progress else None)
    return replace(found, source=None if isinstance(design, Design) else os.fspath(design))
