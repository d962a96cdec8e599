"""One point of an error-rate curve, and the sums that it is made from."""

import math
from dataclasses import dataclass

from gfdm_model.studies.engine.information import hard_information
from gfdm_model.studies.engine.trial import Arm, Counts
from gfdm_model.studies.error_rates.intervals import ErrorCount


@dataclass(frozen=True, kw_only=True)
class ErrorRate:
    """One design and detector at one Es/N0.

    `_low` and `_high` bound a 95% interval across channels. With no errors, only `_high` means anything.
    `mean_nodes` is for each search, and 0 for a detector that has none. Complex multiplications are those of
    `setup` for each channel, those for each `block`, and for each block with its share of the setup.
    `mutual_information`, in bits for each bit sent, is that of the LLRs if the output is `soft`, and
    otherwise that of the hard decisions.
    """

    design: str
    detector: str
    snr_db: float
    ser: float
    ser_low: float
    ser_high: float
    ber: float
    ber_low: float
    ber_high: float
    channels: int
    symbols: int
    errors: int
    bit_errors: int
    mean_nodes: float
    cut_short: int
    setup_multiplications: float
    block_multiplications: float
    multiplications: float
    soft: bool
    mutual_information: float

    @property
    def precision(self) -> float:
        """How far the SER's interval reaches on its longer side, as a share of the SER."""
        return max(self.ser - self.ser_low, self.ser_high - self.ser) / self.ser if self.ser else math.inf


class Total:
    """One arm at one SNR, over the channels so far."""

    def __init__(self, name: str, arm: Arm, snr_db: float, blocks: int) -> None:
        self.name, self.arm, self.snr_db, self.blocks = name, arm, snr_db, blocks
        self.counts = Counts()
        self.symbols = ErrorCount(blocks * arm.design.transmit * arm.design.data_size)
        self.bits = ErrorCount(self.symbols.trials * arm.design.constellation.bits)

    def add(self, counts: Counts) -> None:
        self.counts = self.counts.plus(counts)
        self.symbols.add(counts.errors)
        self.bits.add(counts.bit_errors)

    def point(self) -> ErrorRate:
        counts, channels = self.counts, self.symbols.channels
        (ser_low, ser_high), (ber_low, ber_high) = self.symbols.interval(), self.bits.interval()
        blocks, soft = channels * self.blocks, counts.llrs > 0
        information = 1 - counts.equivocation / counts.llrs if soft else hard_information(self.bits.rate)
        return ErrorRate(
            design=self.name,
            detector=self.arm.detector,
            snr_db=self.snr_db,
            ser=self.symbols.rate,
            ser_low=ser_low,
            ser_high=ser_high,
            ber=self.bits.rate,
            ber_low=ber_low,
            ber_high=ber_high,
            channels=channels,
            symbols=channels * self.symbols.trials,
            errors=counts.errors,
            bit_errors=counts.bit_errors,
            mean_nodes=counts.nodes / max(counts.searches, 1),
            cut_short=counts.cut_short,
            setup_multiplications=counts.setup_multiplications / channels,
            block_multiplications=counts.multiplications / blocks,
            multiplications=(counts.setup_multiplications + counts.multiplications) / blocks,
            soft=soft,
            mutual_information=information,
        )
