"""The loss as one thing changes: the width or rounding of some signals, or the node budget."""

import itertools
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from typing import Any

from gfdm_model.arithmetic.formats import MAX_WIDTH
from gfdm_model.chains import check_computable
from gfdm_model.design.design import Design
from gfdm_model.design.signals import modem_signals
from gfdm_model.errors import InputError, one_of, whole_number
from gfdm_model.files.designs.design_file import DesignSource, load_design
from gfdm_model.files.designs.design_tables import design_to_tables
from gfdm_model.files.reading import PathLike
from gfdm_model.packets.simulated import RadioPackets
from gfdm_model.studies.engine.runner import Runner
from gfdm_model.studies.loss.meter import Loss, LossMeter, worst_of
from gfdm_model.studies.loss.stopping import StopRule
from gfdm_model.studies.loss.target import Draws, Target
from gfdm_model.studies.packet_errors.curves import checked_link

MAX_VALUES = 32


@dataclass(frozen=True, kw_only=True)
class LossSweep:
    """`losses` maps each value of the setting `over` to its loss, all on the same draws."""

    over: str
    signals: tuple[str, ...]
    losses: Mapping[int | str, Loss]
    settings: Mapping[str, Any] = field(repr=False)


def sweep_loss(
    design: DesignSource,
    simulation: Draws,
    *,
    at_ser: float | None = None,
    at_information: float | None = None,
    at_per: float | None = None,
    over: str,
    values: Iterable[int | str],
    signals: str | Iterable[str] = (),
    precision_db: float | None = None,
    study: PathLike | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> LossSweep:
    """`over` is "width" or "rounding", which all of `signals` take together, or "node_budget".

    A width changes the fraction bits, and keeps the range. The other options are those of `measure_loss`.
    """
    design, over = load_design(design), one_of("setting to sweep", over, ("width", "rounding", "node_budget"))
    named = [signals] if isinstance(signals, str) else signals
    names = tuple(dict.fromkeys(one_of("signal", name, design.formats) for name in named))
    if at_per is None and (unseen := [name for name in names if name in modem_signals(design)]):
        raise InputError(f"{unseen[0]} is no part of the receiver, so only --at-per shows its loss")
    if bool(names) == (over == "node_budget"):
        raise InputError(f"a sweep of the {over} {'takes no' if names else 'needs one or more'} signals")
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"the values must be a list, not {values!r}")
    listed = list(itertools.islice(values, MAX_VALUES + 1))
    if not 1 <= len(listed) <= MAX_VALUES:
        raise InputError(f"a sweep takes from 1 to {MAX_VALUES} values")
    variants = [_variant(design, over, names, value) for value in listed]
    for variant in variants:
        check_computable(variant)
    runner = Runner(study=study, jobs=jobs, executor=executor)
    target, stop = (
        Target.checked(design, at_ser, at_information, at_per),
        StopRule(precision_db, None, at_per is not None),
    )
    by_modulation = [
        LossMeter.centred(design, each, target, stop, runner, progress).losses(variants)
        for each in target.modes(design, simulation)
    ]
    losses = map(worst_of, zip(*by_modulation, strict=True))
    keys = [value if isinstance(value, str) else int(value) for value in listed]
    settings = loss_settings(design, simulation)
    return LossSweep(over=over, signals=names, losses=dict(zip(keys, losses, strict=True)), settings=settings)


def loss_settings(design: Design, simulation: Draws) -> dict[str, Any]:
    if isinstance(simulation, RadioPackets):
        simulation = checked_link(design, simulation)
    stimulus = {key: value for key, value in simulation.describe(design).items() if key != "snr_db"}
    return {"design": design_to_tables(design), "stimulus": stimulus, "blocks": simulation.blocks}


def _variant(design: Design, over: str, signals: tuple[str, ...], value: Any) -> Design:
    if over == "node_budget":
        return design.replace(node_budget=value)
    formats = {name: design.formats[name] for name in signals}
    for name, spec in formats.items():
        if over == "rounding":
            formats[name] = replace(spec, rounding=value)
        else:
            width = whole_number("a width", value, 2, MAX_WIDTH)
            # The range stays, so the fraction bits change.
            formats[name] = replace(spec, width=width, fraction=spec.fraction + width - spec.width)
    return design.replace(formats=formats)
