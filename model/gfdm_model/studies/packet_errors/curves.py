"""Packet error rates against SNR, for several receivers on the same draws."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass, field, replace
from typing import Any

from gfdm_model.chains import check_computable
from gfdm_model.design.design import Design
from gfdm_model.errors import InputError, one_of, real_number
from gfdm_model.files.designs.design_file import DesignSource, load_design
from gfdm_model.files.designs.design_tables import design_to_tables
from gfdm_model.files.reading import PathLike
from gfdm_model.packets.simulated import RadioPackets
from gfdm_model.studies.engine.campaign import checked_snrs
from gfdm_model.studies.engine.trial import Arm
from gfdm_model.studies.error_rates.crossing import last_fall
from gfdm_model.studies.error_rates.intervals import ErrorCount
from gfdm_model.studies.packet_errors.trial import RECEIVERS, Losses, PacketCampaign
from gfdm_model.vectors.packets import PACKET_BYTES, check_modulation_chosen

AT_PER = 0.1


@dataclass(frozen=True, kw_only=True)
class PacketErrorRate:
    """One receiver at one Es/N0. `per_low` and `per_high` bound a 95% interval.

    `errors` is the sum of the packets that the search `missed`, those with a `bad_header` or a `bad_crc`, and
    those with a `wrong_payload` whose CRC held.
    """

    receiver: str
    snr_db: float
    packets: int
    errors: int
    per: float
    per_low: float
    per_high: float
    missed: int
    bad_header: int
    bad_crc: int
    wrong_payload: int


@dataclass(frozen=True, kw_only=True)
class PacketCrossing:
    """The Es/N0 that a receiver needs for the packet error rate `per`, with its interval as in `Crossing`."""

    receiver: str
    per: float
    snr_db: float | None
    snr_db_low: float | None
    snr_db_high: float | None


@dataclass(frozen=True, kw_only=True)
class PacketErrorRates:
    """`points` go by receiver, and then by rising SNR. `settings` hold every resolved value."""

    points: tuple[PacketErrorRate, ...]
    settings: Mapping[str, Any] = field(repr=False)

    def curves(self) -> dict[str, list[PacketErrorRate]]:
        """The points of each receiver."""
        return {name: [p for p in self.points if p.receiver == name] for name in self.settings["receivers"]}

    def crossings(self, per: float = AT_PER) -> list[PacketCrossing]:
        """For each receiver, the SNR that it needs for this packet error rate."""
        return [_crossing(curve, check_target(per)) for curve in self.curves().values()]


def check_target(per: float) -> float:
    return real_number("the target PER", per, 1e-12, 0.5)


def checked_link(design: Design, link: object) -> RadioPackets:
    """With the packets' length filled in."""
    if not isinstance(link, RadioPackets):
        raise InputError(f"packet error rates need RadioPackets, not {type(link).__name__}")
    if link.packets != 1:
        raise InputError(
            f"each packet has a channel of its own: give channels={link.packets}, and not packets"
        )
    link.describe(design)
    check_computable(design)
    return replace(link, packet_bytes=link.packet_bytes or min(PACKET_BYTES, design.max_payload))


def packet_error_rates(
    design: DesignSource,
    link: RadioPackets,
    *,
    receivers: str | Iterable[str] = "fixed",
    snr_db: float | Iterable[float] | None = None,
    study: PathLike | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> PacketErrorRates:
    """Send a packet over each of the link's `channels` (see docs/word-lengths/packet-error-rates.md).

    The `receivers` are among "fixed", "float", "known" and "reference". A packet has 1000 bytes
    at rate 1/2 unless the link says otherwise. The other keywords are those of `error_rates`.
    """
    design = load_design(design)
    link = checked_link(design, link)
    check_modulation_chosen(design, link.modulation)
    link = replace(link, rate=link.rate or "1/2")
    given = [receivers] if isinstance(receivers, str) else receivers
    if not (names := tuple(dict.fromkeys(one_of("receiver", name, RECEIVERS) for name in given))):
        raise InputError(f"give at least one receiver of {', '.join(RECEIVERS)}")
    snrs = checked_snrs(link.simulation, link.snr_db if snr_db is None else snr_db)
    campaign, totals = (
        PacketCampaign(tuple(Arm(design, name) for name in names), link, snrs),
        {(n, s): Losses() for n in names for s in snrs},
    )
    with closing(campaign.run(folder=study, jobs=jobs, executor=executor)) as outcomes:
        for done, outcome in enumerate(outcomes, 1):
            for name, snr in totals:
                both = zip(totals[name, snr], outcome[snr][names.index(name)], strict=True)
                totals[name, snr] = Losses._make(map(sum, both))
            if progress:
                progress(done, link.channels)
    points = tuple(_point(name, snr, link.channels, losses) for (name, snr), losses in totals.items())
    settings = {"packets": link.channels, "receivers": names, "design": design_to_tables(design)}
    settings |= {key: value for key, value in campaign.settings().items() if key != "arms"}
    return PacketErrorRates(points=points, settings=settings)


def _point(receiver: str, snr_db: float, packets: int, losses: Losses) -> PacketErrorRate:
    count = ErrorCount(1, packets, losses.errors, squares=losses.errors, worst=min(losses.errors, 1))
    low, high = count.interval()
    rates: dict[str, Any] = {"per": count.rate, "per_low": low, "per_high": high}
    return PacketErrorRate(receiver=receiver, snr_db=snr_db, packets=packets, **rates, **losses._asdict())


def _crossing(curve: Sequence[PacketErrorRate], per: float) -> PacketCrossing:
    seen = [point for point in curve if point.errors]
    snr, low, high = (
        last_fall([point.snr_db for point in seen], [getattr(point, name) for point in seen], per)
        for name in ("per", "per_low", "per_high")
    )
    return PacketCrossing(receiver=curve[0].receiver, per=per, snr_db=snr, snr_db_low=low, snr_db_high=high)
