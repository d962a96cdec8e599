"""Repeat the experiment of Tai, Su and Jia's paper, and compare values of M.

docs/reference/paper.md shows the results. A run that is interrupted resumes from its output folder.
"""

import dataclasses
import time
from operator import attrgetter
from pathlib import Path

import click
import numpy as np
from scipy import stats

import gfdm_model as gfdm
from gfdm_model.arithmetic.arrays import Array
from gfdm_model.files.atomic import write_atomic
from gfdm_model.floating import complexity
from gfdm_model.reports.error_rates import crossings_as_text
from gfdm_model.reports.plots import draw_rates, draw_work, figure
from gfdm_model.reports.tables import csv_table, text_table
from gfdm_model.studies.engine.campaign import Campaign
from gfdm_model.studies.engine.trial import Arm
from gfdm_model.studies.error_rates.point import Total

SNR_DB = (0.0, 4.0, 8.0, 12.0, 16.0, 20.0)
SUBSYMBOLS = (4, 2)
ROLL_OFF = 0.9
CHOICES_OF_M = (1, 2, 4, 8)
CHOICE_SNR_DB = range(8, 19, 2)
CHOICE_TARGETS = (1e-2, 1e-3)

PROPOSED, OFDM, DIRICHLET, RC = "proposed", "OFDM", "near-ML, Dirichlet", "near-ML, RC"

Curves = dict[str, list[gfdm.ErrorRate]]


@dataclasses.dataclass(frozen=True)
class Experiment:
    folder: Path
    block_size: int
    channels: int
    near_ml_channels: int
    blocks: int
    jobs: int

    def design(self, subsymbols: int) -> gfdm.Design:
        return gfdm.Design(
            version=1,  # the formats of the preset `paper`
            subcarriers=self.block_size // subsymbols,
            subsymbols=subsymbols,
            cyclic_prefix=self.block_size // 8,
            modulation="qpsk",
            transmit=2,
            receive=2,
        )

    def exact(self, subsymbols: int) -> list[gfdm.ErrorRate]:
        """The proposed receiver as the paper has it, with plain SQRD. With M = 1 it is OFDM."""
        rates = gfdm.error_rates(
            {PROPOSED if subsymbols > 1 else OFDM: self.design(subsymbols).replace(regularise=False)},
            gfdm.Simulation(channels=self.channels, blocks=self.blocks),
            snr_db=SNR_DB,
            study=self.folder / f"exact-m{subsymbols}",
            jobs=self.jobs,
        )
        return list(rates.points)

    def near_ml(self, subsymbols: int) -> tuple[Curves, Array]:
        """ML and near-ML with both filters on the same draws: curves, and errors [channel, SNR, receiver]."""
        design = self.design(subsymbols)
        arms = {
            PROPOSED: Arm(design, "ml"),
            DIRICHLET: Arm(design, "near-ml"),
            RC: Arm(design.replace(filter="rc", roll_off=ROLL_OFF), "near-ml"),
        }
        simulation = gfdm.Simulation(channels=self.near_ml_channels, blocks=self.blocks)
        campaign = Campaign(arms=tuple(arms.values()), simulation=simulation, snr_db=SNR_DB)
        totals = {name: [Total(name, arm, snr, self.blocks) for snr in SNR_DB] for name, arm in arms.items()}
        errors = []
        for outcome in campaign.run(folder=self.folder / f"near-ml-m{subsymbols}", jobs=self.jobs):
            errors.append([[counts.errors for counts in outcome[snr]] for snr in SNR_DB])
            for index, curve in enumerate(totals.values()):
                for total in curve:
                    total.add(outcome[total.snr_db][index])
        return {name: [total.point() for total in totals[name]] for name in arms}, np.array(errors)

    def compare(self, subsymbols: int, ofdm: list[gfdm.ErrorRate]) -> list[str]:
        """Write one size's figures and points, and return its tables."""
        near_ml, errors = self.near_ml(subsymbols)
        same_channels = near_ml.pop(PROPOSED)
        curves = {PROPOSED: self.exact(subsymbols), OFDM: ofdm, **near_ml}
        size, stem = f"K = {self.block_size // subsymbols}, M = {subsymbols}", f"paper-m{subsymbols}"
        labels = [f"{name} ({curve[0].channels} channels)" for name, curve in curves.items()]
        # Two sets of channels can differ by as much as near-ML does from ML, so ML is drawn for both.
        rates = dict(zip(labels, curves.values(), strict=True))
        rates[f"{PROPOSED} (the same {self.near_ml_channels} channels)"] = same_channels
        title = f"{size}, 2×2 QPSK; 95% intervals"
        with figure(self.folder / f"{stem}-ser.png", title, list(rates)) as (axes,):
            draw_rates(axes, rates)
        with figure(self.folder / f"{stem}-complexity.png", size, labels, panels=2) as (left, right):
            draw_work(left, curves, as_in_the_paper, "complex multiplications for each block")
            draw_work(right, curves, attrgetter("multiplications"), "")
            left.set_title("one SQRD for each block", fontsize="medium")
            right.set_title(f"one SQRD for {self.blocks} blocks", fontsize="medium")
            right.set(yscale=left.get_yscale())
            limits = (right.get_ylim()[0], left.get_ylim()[1])
            left.set_ylim(limits)
            right.set_ylim(limits)
        rows = [dataclasses.asdict(point) for curve in curves.values() for point in curve]
        write_atomic(self.folder / f"{stem}.csv", csv_table(rows))
        return [f"{size}: SER\n{ser_table(curves, errors)}", f"{size}: work\n{work_table(curves)}"]

    def choice_of_m(self) -> list[str]:
        rates = gfdm.error_rates(
            {f"M = {subsymbols}": self.design(subsymbols) for subsymbols in CHOICES_OF_M},
            gfdm.Simulation(channels=self.channels, blocks=max(self.blocks // 5, 1)),
            snr_db=CHOICE_SNR_DB,
            study=self.folder / "choice-of-m",
            jobs=self.jobs,
        )
        gfdm.write_error_rates(rates, self.folder / "choice-of-m")
        curves = {name: curve for (name, _), curve in rates.curves().items()}
        title = f"D = {self.block_size}, 2×2 QPSK, exact ML with regularised SQRD"
        with figure(self.folder / "choice-of-m.png", title, list(curves), panels=2) as (left, right):
            draw_rates(left, curves)
            draw_work(right, curves, attrgetter("multiplications"), "complex multiplications for each block")
        return [f"For an SER of {ser:g}\n{crossings_as_text(rates.crossings(ser))}" for ser in CHOICE_TARGETS]

    def table_one(self) -> str:
        designs = [self.design(subsymbols) for subsymbols in SUBSYMBOLS]
        rows = {
            OFDM: [complexity.proposed_sqrd(self.design(1))] * len(designs) + [0],
            "near-ML": [*map(complexity.near_ml_sqrd, designs), complexity.near_ml_cancellation(designs[0])],
            PROPOSED: [*map(complexity.proposed_sqrd, designs), 0],
        }
        heading = ["receiver", *(f"SQRD, M = {subsymbols}" for subsymbols in SUBSYMBOLS), "SIC"]
        cells = [[name, *(f"{count:,}" for count in counts)] for name, counts in rows.items()]
        return f"Table I: complex multiplications\n{text_table(heading, cells)}"


def as_in_the_paper(point: gfdm.ErrorRate) -> float:
    """The paper counts a whole SQRD in the cost of detecting one block."""
    return point.setup_multiplications + point.block_multiplications


def paired_ratio(errors: Array, reference: Array) -> str:
    """The ratio of two receivers' errors on the same channels, and its 95% margin by the delta method."""
    if not reference.any():
        return "no errors"
    ratio = errors.sum() / reference.sum()
    margin = stats.t.ppf(0.975, len(errors) - 1) * stats.sem(errors - ratio * reference) / reference.mean()
    return f"{ratio:.3f} ± {margin:.3f}"


def ser_table(curves: Curves, errors: Array) -> str:
    rows = [
        [
            f"{snr:g}",
            *(f"{curve[index].ser:.2e}" for curve in curves.values()),
            *(paired_ratio(errors[:, index, arm], errors[:, index, 0]) for arm in (1, 2)),
        ]
        for index, snr in enumerate(SNR_DB)
    ]
    return text_table(["Es/N0", *curves, "Dirichlet / proposed", "RC / proposed"], rows)


def work_table(curves: Curves) -> str:
    rows = []
    for counting, work in (("each block", as_in_the_paper), ("each channel", attrgetter("multiplications"))):
        for index, snr in enumerate(SNR_DB):
            cost = {name: work(curve[index]) for name, curve in curves.items()}
            ratios = cost[DIRICHLET] / cost[PROPOSED], cost[PROPOSED] / cost[OFDM]
            values = curves[PROPOSED][index].mean_nodes, *cost.values(), *ratios
            rows.append([counting, f"{snr:g}", *(f"{value:.3g}" for value in values)])
    return text_table(["SQRD for", "Es/N0", "nodes", *curves, "near-ML / proposed", "proposed / OFDM"], rows)


@click.command(help=__doc__, context_settings={"show_default": True})
@click.option("-o", "--output", "folder", type=Path, default="build/paper")
@click.option("--block-size", type=click.Choice([16, 32, 64, 128, 256, 512, 1024]), default=1024, help="D.")
@click.option("--channels", type=click.IntRange(2), default=500)
@click.option("--near-ml-channels", type=click.IntRange(2), default=50)
@click.option("--blocks", type=click.IntRange(1), default=100, help="For each channel.")
@click.option("--jobs", type=click.IntRange(1), default=2, help="Threads; they never change a result.")
def main(folder: Path, **sizes: int) -> None:
    experiment, start = Experiment(folder, **sizes), time.monotonic()
    tables: list[str] = []

    def show(*texts: str) -> None:
        tables.extend(texts)
        click.echo("\n\n".join(texts) + "\n")

    try:
        show(experiment.table_one())
        ofdm = experiment.exact(1)
        for subsymbols in SUBSYMBOLS:
            show(*experiment.compare(subsymbols, ofdm))
        show(*experiment.choice_of_m())
        write_atomic(folder / "tables.txt", "\n\n".join(tables) + "\n")
    except gfdm.GfdmError as error:
        raise click.UsageError(str(error)) from None
    click.echo(
        f"Wrote {folder}: {time.monotonic() - start:.0f} s elapsed, {time.process_time():.0f} s of CPU"
    )


if __name__ == "__main__":
    main()
