"""The smallest receiver or modem that meets a link's requirements, or why there is none."""

import dataclasses
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from gfdm_model.chains import MODEM, check_computable, detector_of
from gfdm_model.design.catalogue import ALGORITHMS
from gfdm_model.design.design import Design
from gfdm_model.design.keys import KEYS, MAX_CLOCK_RATIO, keys_of
from gfdm_model.errors import InputError, real_number, whole_number
from gfdm_model.files.designs.design_file import DesignSource, load_design
from gfdm_model.link.encoding import INPUT_SIGNALS
from gfdm_model.link.stimulus import MAX_COUNT
from gfdm_model.reports.loss import describe_target
from gfdm_model.studies.error_rates.intervals import TAIL
from gfdm_model.studies.word_lengths.confirmation import Confirmed
from gfdm_model.studies.word_lengths.envelope import Envelope
from gfdm_model.studies.word_lengths.goal import CONFIRM, Goal
from gfdm_rtl.parts.frontend.framer import framer_slack
from gfdm_rtl.planning.modem import Radio, smallest_modem
from gfdm_rtl.planning.sizing import Limit, Link, smallest_core
from gfdm_rtl.synthesis.area import unmet
from gfdm_rtl.synthesis.devices import DEFAULT_DEVICE, Device, find_device
from gfdm_rtl.synthesis.report import Area
from gfdm_rtl.tops import detector_hardware, timing

# The placed cores of docs/reference/synthesis.md, which a test holds to this table.
MEASURED_MHZ = {"ecp5": {"sphere": 97.4, "two-stage": 89.8, "two-stage modem": 78.5}}
_ESTIMATE_ERROR = 0.1
# LLRs are for a code, which works at a far lower SNR. There a low budget costs much more.
_HARD_SER, _SOFT_INFORMATION = 1e-3, 0.75


@dataclass(frozen=True, kw_only=True)
class Plan:
    """`design` is the core, if one `passed`. Otherwise `limited_by` names the limit, and `reason` says more.

    `settings` are the keys that were chosen. The area is the estimate's, and `share` is each resource's part
    of the device. They are also there for a core that keeps up and does not fit. `latency_us` runs from a
    block's last sample to its first label, with the wait for the channel. With `max_loss_db`, `goal`
    says what was asked, `loss` is the measurement, and `ml_gaps` are those of `WordLengths`.
    A modem's latency runs from a packet's last sample to its last byte. Its `payload_rate` is in bit/s.
    After a failure, `other_algorithm` says whether that one would keep up and fit.
    """

    design: Design | None = field(default=None, repr=False)
    limited_by: str | None = None
    reason: str | None = None
    other_algorithm: str | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)
    clocks_per_block: int
    cycles_per_block: int | None = None
    blocks_per_channel: int | None = None
    latency_us: float | None = None
    payload_rate: float | None = None
    area: Area | None = None
    device: str | None = None
    family: str
    share: Mapping[str, float] | None = None
    goal: str | None = None
    loss: Confirmed | None = field(default=None, repr=False)
    ml_gaps: tuple[Mapping[str, Any], ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def passed(self) -> bool:
        return self.design is not None

    def as_dict(self) -> dict[str, Any]:
        """The plan in types that JSON has, with the area's four counts as keys of their own."""
        apart = ("design", "area", "loss")
        plain = {
            each.name: getattr(self, each.name) for each in dataclasses.fields(self) if each.name not in apart
        }
        area = self.area._asdict() if self.area else dict.fromkeys(Area._fields)
        loss = {name: getattr(self.loss, name, None) for name in ("loss_db", "loss_db_high")}
        return {"passed": self.passed, **plain, **area, **loss}


def plan(
    design: DesignSource,
    *,
    sample_rate: float,
    clock: float,
    packet_blocks: int | None = None,
    channel_delay: int = 0,
    device: str | Device | None = None,
    max_loss_db: float | None = None,
    at_ser: float | None = None,
    at_information: float | None = None,
    envelope: Envelope | None = None,
    seed: int = 0,
    jobs: int = 1,
    progress: Callable[[int, int], None] | None = None,
) -> Plan:
    """The smallest core that keeps up with any input. The rates are in Hz.

    Packets of `packet_blocks` follow each other with no gap. Each has its own channel, which starts
    `channel_delay` samples after the packet does. Without a `device` any size will do, in the ECP5's units.
    A modem takes any packets, so it needs neither. It gets fewer `iterations` only if nothing else will do,
    and never with `max_loss_db`.

    No result changes, unless `max_loss_db` allows a lower node budget. The whole design's loss is then
    measured as `find_word_lengths` confirms one, with the options that follow: by default at an SER of 1e-3,
    or with soft output at a mutual information of 0.75. `progress` gets the budgets tried and in all.
    """
    design, part = load_design(design), None if device is None else find_device(device)
    check_computable(design)
    clock = real_number("the clock in Hz", clock, 1e3, 1e10)
    ratio = clock / real_number("the sample rate in Hz", sample_rate, clock / MAX_CLOCK_RATIO, 1e11)
    ratio = round(ratio, 9)  # so that rates given in decimals can be whole multiples
    if packet_blocks is not None:
        packet_blocks = whole_number("the blocks in a packet", packet_blocks, 1, MAX_COUNT)
    # The loss is measured before the decoder, so its limit could not cover fewer iterations.
    link: Link | Radio = Radio(clock, ratio, may_lower_iterations=max_loss_db is None)
    if not design.modem:
        if packet_blocks is None:
            raise InputError("give --packet-blocks: the fewest blocks that share a channel")
        link = Link(
            clock,
            ratio,
            packet_blocks,
            whole_number("the channel's delay in samples", channel_delay, -MAX_COUNT, MAX_COUNT),
        )
    if max_loss_db is None:
        if (at_ser, at_information, envelope) != (None, None, None):
            raise InputError("a target and channels are for measuring a loss: add --max-loss-db")
        found = _planned(design, link, part)
        if (seed, jobs) != (0, 1):
            unused = "--seed and --jobs change nothing without --max-loss-db, since nothing is simulated"
            found = dataclasses.replace(found, warnings=(*found.warnings, unused))
    else:
        if at_ser is None and at_information is None:
            at_ser, at_information = (None, _SOFT_INFORMATION) if design.soft_output else (_HARD_SER, None)
        target: dict[str, Any] = {"at_ser": at_ser, "at_information": at_information}
        goal = Goal(
            design, max_loss_db=max_loss_db, **target, envelope=envelope, seed=seed, jobs=jobs, device=part
        )
        found = _with_its_goal(_within_a_loss(goal, link, part, progress), goal)
    if design.modem and (packet_blocks is not None or channel_delay):
        unused = "--packet-blocks and --channel-delay change nothing for a modem, which takes any packets"
        found = dataclasses.replace(found, warnings=(*found.warnings, unused))
    if found.passed:
        return found
    others = (_other(name, design, link, part) for name in ALGORITHMS if name != design.algorithm)
    return dataclasses.replace(found, other_algorithm="; ".join(others))


def _planned(design: Design, link: Link | Radio, device: Device | None) -> Plan:
    counted_on = device or DEFAULT_DEVICE
    result = Plan(
        clocks_per_block=link.block_clocks(design),
        device=device.name if device else None,
        family=counted_on.family,
    )
    if link.clock_ratio < 1:
        return dataclasses.replace(
            result, limited_by="clock", reason="the receiver takes at most a sample a clock"
        )
    if isinstance(link, Radio):
        core = smallest_modem(design, link, counted_on, must_fit=device is not None)
    else:
        core = smallest_core(design, link, counted_on)
    if isinstance(core, Limit):
        return dataclasses.replace(result, limited_by=core.name, reason=core.reason)

    if isinstance(link, Radio):
        result = _with_modem(result, design, core, link, counted_on)
    else:
        result = _with_receiver(result, core, link, counted_on)
    area = result.area
    assert area is not None
    if device is None:
        return result
    share = {
        name: used / there for name, used, there in zip(Area._fields, area, device.available, strict=True)
    }
    if failures := unmet(area, device.available, device.name):
        worst = max(share, key=share.__getitem__)
        return dataclasses.replace(
            result, design=None, share=share, limited_by=worst, reason="; ".join(failures)
        )
    tight = tuple(
        f"{part:.0%} of the {name.replace('_', ' ')} is within the estimate's error of full: check with synth"
        for name, part in share.items()
        if name != "multipliers" and part > 1 - _ESTIMATE_ERROR
    )
    return dataclasses.replace(result, share=share, warnings=result.warnings + tight)


def _with_receiver(result: Plan, core: Design, link: Link, device: Device) -> Plan:
    bounds = link.timing(core)
    # What `late_cycles` allows beyond the FIFO is time that the channel has to spare.
    spare = (bounds.late_cycles or 0) - math.floor(framer_slack(core) * link.clock_ratio)
    return dataclasses.replace(
        result,
        design=core.replace(clock_ratio=link.clock_ratio),
        settings=_settings(core),
        cycles_per_block=bounds.cycles_per_block,
        blocks_per_channel=bounds.blocks_per_channel,
        latency_us=(bounds.latency + max(link.lateness(bounds) - spare, 0)) / link.clock * 1e6,
        area=device.area_of(core),
        warnings=_clock_warnings(core, link.clock / 1e6, device.family),
    )


def _with_modem(result: Plan, design: Design, core: Design, radio: Radio, device: Device) -> Plan:
    warnings = list(_clock_warnings(core, radio.clock / 1e6, device.family))
    if core.iterations < design.iterations:
        warnings.append(
            f"iterations is {core.iterations}, not {design.iterations}: gfdm per gives what that costs"
        )
    return dataclasses.replace(
        result,
        design=core,
        settings={name: value for name, value in _settings(core).items() if name != "input_fifo"},
        cycles_per_block=timing(core, top=MODEM).cycles_per_block,
        latency_us=radio.latency_us(core),
        payload_rate=radio.payload_rate(core),
        area=device.area_of(core, MODEM),
        warnings=tuple(warnings),
    )


def _settings(core: Design) -> dict[str, Any]:
    keys = [
        name for name in keys_of(core) if not KEYS[name].changes_bits or name in ("node_budget", "iterations")
    ]
    return {name: getattr(core, name) for name in sorted(keys, key=_setting_order) if name != "clock_ratio"}


def _setting_order(name: str) -> tuple[bool, bool]:
    """The detector's size first, and last the one that changes results."""
    return KEYS[name].changes_bits, name == "input_fifo"


def _clock_warnings(design: Design, mhz: float, family: str) -> tuple[str, ...]:
    if family not in MEASURED_MHZ:
        return (f"no clock rate has been measured on {family}: check {mhz:g} MHz with the vendor's tools",)
    most = MEASURED_MHZ[family].get(design.algorithm + " modem" * bool(design.modem))
    if not (most and detector_hardware(design).is_like_the_placed_one(design)):
        return (f"no clock rate has been measured for such a core: check {mhz:g} MHz with synth",)
    above = f"{mhz:g} MHz is above the {most:g} MHz measured for such a core on {family}: check it with synth"
    return (above,) if mhz > most else ()


def _within_a_loss(
    goal: Goal, link: Link | Radio, device: Device | None, progress: Callable[[int, int], None] | None
) -> Plan:
    """The first plan whose loss is confirmed, from the lowest budget up."""
    hardware = detector_hardware(goal.design)
    lower = hardware.lower_budgets(goal.design, link.is_served_by) if link.clock_ratio >= 1 else []
    designs = [*lower, goal.design]
    plans = [_planned(each, link, device) for each in designs]
    fitting, failed = [each for each in plans if each.design], plans[0]
    for attempt, each in enumerate(fitting):
        assert each.design is not None
        if progress:
            progress(attempt, len(fitting))
        (loss,) = goal.confirm([each.design], attempt, len(fitting))
        if loss.passed:
            return dataclasses.replace(each, loss=loss)
        budget = each.design.node_budget
        tried = f"the largest budget that fits, {budget}," if budget else "the design"
        cause = next(check.failure for check in loss.checks if check.failure)
        failed = dataclasses.replace(
            each, design=None, loss=loss, limited_by="loss", reason=f"{tried} gave {cause}"
        )
    return failed


def _with_its_goal(found: Plan, goal: Goal) -> Plan:
    design, target, warnings = goal.design, goal.target, found.warnings
    is_lowered = found.design and found.design.node_budget != design.node_budget
    if design.soft_output and target.at_ser and is_lowered:
        warnings += (
            f"the budget was lowered for {target}, and costs far more at the SNR of a coded link: "
            "for that, give --at-information",
        )
    return dataclasses.replace(
        found,
        goal=f"{goal.limit:g} dB {describe_target(target, design.algorithm, design.soft_output)}",
        ml_gaps=goal.ml_gaps(goal.conditions(CONFIRM, TAIL)) if found.passed else (),
        warnings=warnings,
    )


def _other(other: str, design: Design, link: Link | Radio, device: Device | None) -> str:
    foreign = dict.fromkeys(ALGORITHMS[design.algorithm].keys)
    shared = {name: spec for name, spec in design.formats.items() if name in INPUT_SIGNALS}
    try:
        changed = design.replace(**foreign, algorithm=other, formats=None).replace(formats=shared)
        check_computable(changed)
    except InputError as error:
        return f"No: {error}"
    found = _planned(changed, link, device)
    if not found.passed:
        return f"No: with the {other} detector, {found.reason}"
    caution = ". It is not ML, and its loss was not measured: gfdm loss gives the gap"
    return (
        f'Yes, it would keep up and fit: set algorithm = "{other}", and take out any of {", ".join(foreign)} '
        f"and the formats of signals that it lacks{'' if detector_of(changed).is_ml else caution}"
    )
