"""A live signal: a source that keeps its own time and ignores `tready`, unless it is told to wait."""

from collections.abc import Sequence

from cocotb.triggers import RisingEdge

from gfdm_tb.harness.drivers import CHANNEL, DATA, Drivers, now
from gfdm_tb.harness.script import Turn
from gfdm_tb.harness.source import Beat, framed


class Timetable:
    """A timetable of blocks and channels. Its clock 0 is the first block's first sample.

    If it `waits`, the timetable stands still while a sample is refused. Samples are `spacing` clocks apart.
    """

    def __init__(
        self, drivers: Drivers, interval: int, lead: int, *, waits: bool = False, spacing: int = 1
    ) -> None:
        self._drivers, self.interval, self._lead, self._waits = drivers, interval, lead, waits
        self._spacing = spacing
        self._beats: list[Beat | None] = []
        self._channels: list[tuple[int, list[Beat]]] = []
        self._ends: list[int] = []
        self.refused = 0  # samples offered while `tready` was low
        self.refused_bins = 0  # the same for the channels' beats, which wait
        self.whole_blocks = 0  # those that ended before the first such sample
        self.block_ends: list[int] = []  # the simulation's clock at each block's last sample

    def add_channel(self, beats: list[Beat], *, late: int = 0) -> None:
        """For the next block, with the stated lead less `late`. It waits for the channel before it."""
        self._channels.append((len(self._beats) - self._lead + late, beats))

    def add_block(self, beats: list[Beat], *, wait: bool = True) -> None:
        """Without `wait`, the next block follows at once."""
        spaced = [each for beat in beats for each in (beat, *[None] * (self._spacing - 1))]
        self._ends.append(len(self._beats) + len(spaced) - self._spacing)
        self._beats += [*spaced, *[None] * (self.interval - len(spaced) if wait else 0)]

    def add(self, turns: Sequence[Turn], *, late: int = 0) -> None:
        for turn in turns:
            if turn.marked:
                self.add_channel(framed(self._drivers.words(CHANNEL, turn)), late=late)
            self.add_block(framed(self._drivers.words(DATA, turn), marked=turn.marked))

    async def play(self) -> None:
        dut, channels, samples = self._drivers.dut, *self._drivers.sources.values()
        # A source offers a beat one clock after it is given it.
        waiting = [(due - 1, beats) for due, beats in self._channels]
        await RisingEdge(dut.aclk)
        first = min(waiting[0][0], 0) if waiting else 0
        self.block_ends = [now() + 1 + end - first for end in self._ends]
        for clock in range(first, len(self._beats)):
            while waiting and waiting[0][0] <= clock:
                channels.send(waiting.pop(0)[1])
            beat = self._beats[clock] if clock >= 0 else None
            if beat is None:
                dut.s_axis_data_tvalid.value = 0
            else:
                samples.drive(beat, valid=True)
            await RisingEdge(dut.aclk)
            if not channels.idle():
                self.refused_bins += (
                    dut.s_axis_channel_tvalid.value == 1 and not dut.s_axis_channel_tready.value
                )
            if beat is not None:
                if self._waits:
                    await self._drivers.taken()
                self.refused += not dut.s_axis_data_tready.value
                self.whole_blocks += beat.last and not self.refused
        dut.s_axis_data_tvalid.value = 0
        for _, beats in waiting:
            channels.send(beats)
