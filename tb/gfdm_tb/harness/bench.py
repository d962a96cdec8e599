"""What every pass shares: its settings, drivers, scoreboard and report."""

import contextlib
import functools
import random
import traceback
from collections.abc import Iterable, Iterator
from typing import Any

from cocotb.triggers import First

from gfdm_model import read_vectors
from gfdm_model.chains import keeps_state, packing
from gfdm_model.scoring.distance import DistanceJudge
from gfdm_rtl import timing
from gfdm_tb.harness.answers import ANSWERS, Answers
from gfdm_tb.harness.drivers import OUTPUT, Drivers, clocks, to_clocks
from gfdm_tb.harness.follower import Follower
from gfdm_tb.harness.rate import slowdown
from gfdm_tb.harness.rules import require_known
from gfdm_tb.harness.scoreboard import BenchFault, Scoreboard
from gfdm_tb.harness.script import Turn
from gfdm_tb.harness.settings import PROGRESS_MARK, Report, Settings, report_path
from gfdm_tb.harness.workload import far_clocks, settling_clocks, stored_channels

_MOST_HELD_BEATS = 1 << 14  # a design that takes more with no answer is not filled
_read_once = functools.cache(read_vectors)
_solve_once = functools.cache(DistanceJudge)
_kept_across_passes = functools.cache(Answers)


class Bench:
    def __init__(self, dut: Any, report: Report) -> None:
        settings = Settings.load()
        self.vectors, self.top, self.report = _read_once(settings.vectors), settings.top, report
        self.ports = packing(self.vectors.design, self.top)
        self.timing = timing(self.vectors.design, top=self.top)
        self.strict = settings.strict
        self.clock_ratio, self.cycles_per_block = settings.clock_ratio, settings.cycles_per_block
        self.generator = random.Random(settings.stall_seed)
        self.drivers = Drivers(dut, self.ports, self.vectors, settings.patience, generated=settings.generated)
        self.answers = _kept_across_passes(self.vectors, self.ports.output) if settings.by_errors else None
        judge = (
            None if settings.tolerance is None else _solve_once(self.vectors, self.top, settings.tolerance)
        )
        self.scoreboard = Scoreboard(self.vectors, self.ports.output, report, self.answers or judge)
        others = {name: port for name, port in self.ports.sources().items() if name != OUTPUT}
        self._others = {name: Scoreboard(self.vectors, port, report) for name, port in others.items()}
        self._follower = (
            Follower(self.vectors, self.top) if keeps_state(self.vectors.design, self.top) else None
        )

    async def check(self, script: Iterable[Turn], **raised: bool) -> list[range]:
        """Receive and score a frame for each turn. Returns the clocks from each first beat to the last."""
        spans = []
        for turn in script:
            frame = await self.drivers.receive()
            expected = self._follower.follow(turn) if self._follower else None
            self.scoreboard.check(turn, frame.tdata, frame.tuser, expected, **raised)
            for name, scoreboard in self._others.items():
                if turn.marked or self.ports.named()[name].per_block:
                    other = await self.drivers.receive(name)
                    scoreboard.check(turn, other.tdata, other.tuser, expected, **raised)
            spans.append(range(to_clocks(frame.sim_time_start), to_clocks(frame.sim_time_end)))
            print(PROGRESS_MARK)
        return spans

    @functools.cached_property
    def settling_clocks(self) -> int:
        return settling_clocks(self.vectors, self.top)

    @functools.cached_property
    def far(self) -> int:
        """Longer for a design that may be slower than ours."""
        slower = slowdown(self.vectors.design, self.top, self.cycles_per_block)
        return slower * far_clocks(self.vectors, self.top)

    async def fill(self, ports: list[str], turns: Iterator[Turn]) -> tuple[list[Turn], bool]:
        """Send frames until the first input refuses one for long. Returns them, and whether it did."""
        beats, script = self.ports.named()[ports[0]].beats, list[Turn]()
        held = self.timing.blocks_in_flight + stored_channels(self.vectors.design) - 2
        while len(script) < max(_MOST_HELD_BEATS // beats, 2 * held):
            script.append(next(turns))
            for port in ports:
                self.drivers.send(port, script[-1:])
            emptied = self.drivers.sources[ports[0]].emptied
            await First(emptied.wait(), clocks(self.far))
            if not emptied.is_set():
                return script, True
        return script, False

    async def expect_silence(self) -> None:
        await self.drivers.expect_silence(self.settling_clocks)

    async def finish(self) -> None:
        await self.expect_silence()
        self.report.finished = True


@contextlib.contextmanager
def bench_pass(dut: Any, name: str) -> Iterator[Bench]:
    bench = None
    with reporting(name) as report:
        try:
            yield (bench := Bench(dut, report))
        except BenchFault:
            raise
        except BaseException:
            # cocotbext-axi stops at an X without naming the signal, and the pass is cancelled.
            try:
                if bench:
                    require_known(dut, bench.ports)
            except BenchFault as fault:
                report.faults.append(str(fault))
            raise
        finally:
            if bench and bench.answers:
                bench.answers.save(report_path(name).with_name(ANSWERS))
    assert not report.mismatches, report.first_mismatches[0]


@contextlib.contextmanager
def reporting(name: str) -> Iterator[Report]:
    """Leaves the report `name`.json, however the pass ends."""
    report = Report()
    try:
        yield report
    except BenchFault as fault:
        report.faults.append(str(fault))
        raise
    except Exception:
        report.error = None if report.faults else traceback.format_exc()
        raise
    finally:
        report.save(report_path(name))
