"""The soak, on generated RTL and on one wrapper whose faults are picked at run time."""

import dataclasses
import weakref

import numpy as np
import pytest

from gfdm_model import InputError, Simulation, ToolError, load_design, make_vectors
from gfdm_model.chains import TOPS, packing
from gfdm_model.vectors.clipping import clipping_warnings
from gfdm_rtl.export.verilog import generate_verilog
from gfdm_tb.harness.workload import patience
from gfdm_tb.simulators import find_simulator
from gfdm_tb.soak import run_soak
from gfdm_tb.soak.batches import Batches
from gfdm_tb.soak.run import LOG, LOG_CHARACTERS
from marks import IN_CI
from rtl_designs import BLOCKS, TINY_TWO_STAGE

TINY = load_design("small").replace(subcarriers=4, subsymbols=2, cyclic_prefix=2)
TOP, BATCHES, CHANNELS, BLOCKS_EACH = "unsort", 8, 2, 5  # it has both inputs, and builds quickly
FRAMES = BATCHES * CHANNELS * BLOCKS_EACH
# Frame 27 is channel 1, block 2 of batch 2.
WRAPPER = """
module wrapper({ports}, input [2:0] s_axis_data_tkeep, output [1:0] m_axis_tkeep);
  reg [127:0] table_[0:0];
  initial $readmemh("fault.hex", table_);
  wire [127:0] fault = table_[0];
  integer frames, beats, blocks_in, channels_in;
  reg refused, was_ready;
  wire valid, last, user, data_ready, channel_ready;
  wire [$bits(m_axis_tdata)-1:0] data;
  wire now = frames == 27, over = frames == {frames};
  wire hidden = fault == "vanishes" && refused && frames > 0 || fault == "waits" && !m_axis_tready
    || fault == "waits_later" && !was_ready && !refused && frames > 0 || fault == "hangs" && now
    || fault == "drops_the_last" && frames == {frames} - 1;
  // It needs the last beat, and never says that it took it.
  wire keeps = fault == "keeps_input" && blocks_in == {frames} - 1 && s_axis_data_tlast;
  reg kept;
  wire trusts_idle = fault == "idle_noise" && !s_axis_data_tvalid && s_axis_data_tlast && s_axis_data_tuser;
  wire trusts_padding = fault == "padding" && s_axis_channel_tvalid && s_axis_channel_tdata[7];
  gfdm_unsort core(.*, .m_axis_tvalid(valid), .m_axis_tdata(data), .m_axis_tlast(last), .m_axis_tuser(user),
    .m_axis_tready(m_axis_tready && !hidden), .s_axis_data_tready(data_ready),
    .s_axis_data_tvalid(s_axis_data_tvalid && &s_axis_data_tkeep && !kept));
  assign s_axis_data_tready = data_ready && !keeps;
  assign m_axis_tvalid = valid && !hidden || fault == "extra" && over && beats == 40
    || fault == "in_reset" && !aresetn;
  assign m_axis_tdata = data ^ (fault == "data" && now && last)
    ^ (fault == "changes" && !m_axis_tready && refused)
    ^ (fault == "output_padding" && now) << 7;
  assign m_axis_tuser = user ^ (fault == "user" && now && last);
  assign m_axis_tlast = fault == "early_last" && now || last && !(fault == "no_last" && now);
  assign m_axis_tkeep = fault == "keep" && now ? 1 : 3;
  always @(posedge aclk) begin
    refused <= aresetn && m_axis_tvalid && !m_axis_tready;
    was_ready <= m_axis_tready;
    frames <= aresetn ? frames + (m_axis_tvalid && m_axis_tready && m_axis_tlast) : 0;
    blocks_in <= aresetn ? blocks_in + (s_axis_data_tvalid && s_axis_data_tready && s_axis_data_tlast) : 0;
    kept <= aresetn && (kept || keeps && s_axis_data_tvalid && data_ready);
    beats <= over ? beats + 1 : 0;
    if (aresetn && (trusts_idle || trusts_padding)) $error("noise came");
    if (aresetn && now && fault == "error") $error("frame %0d is odd", frames);
    if (aresetn && now && fault == "finish") $finish;
    if (aresetn && now && fault == "killed") $c("abort();");
    if (aresetn && now && fault == "exits") $c("exit(0);");
    if (fault == "chatters") repeat (20) $write("%200d\\nERROR ", frames);
  end
  final if (fault == "final") $error("at the end");
endmodule
"""


def batches(count=BATCHES, design=TINY):
    for seed in range(count):
        yield make_vectors(design, Simulation(snr_db=4, channels=CHANNELS, blocks=BLOCKS_EACH, seed=seed))


@pytest.fixture(scope="module")
def verilator():
    return find_simulator("verilator")


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    folder = tmp_path_factory.mktemp("soak")
    ways = {True: "input", False: "output"}
    ports = [
        f"{ways[name.startswith('m_axis') == name.endswith('tready')]} [{width - 1}:0] {name}"
        for name, width in packing(TINY, TOP).pins().items()
    ]
    (folder / "wrapper.sv").write_text(WRAPPER.format(ports=", ".join(ports), frames=FRAMES))
    (folder / "core.v").write_text(generate_verilog(TINY, top=TOP))
    return [folder / "wrapper.sv", folder / "core.v"]


@pytest.fixture
def soak(verilator, sources, tmp_path):
    def run(fault, played=None, **options):
        sources[0].with_name("fault.hex").write_text(fault.encode().hex())
        options = {"top": TOP, "stall_seed": 1, "patience": 300, "work": tmp_path, **options}
        return run_soak(verilator, sources, "wrapper", batches() if played is None else played, **options)

    return run


@pytest.mark.parametrize("seed", [0, 1, 2**63 - 1])
def test_a_correct_design_passes_and_everything_is_compared(soak, seed):
    counts = []
    found = soak("none", stall_seed=seed, progress=counts.append)
    port = packing(TINY, TOP).output
    values = FRAMES * port.beats * sum(field.entries for field in port.fields)
    assert found[:7] == (True, FRAMES, values, 0, (), (), None)
    assert counts == sorted(counts) and counts[-1] == FRAMES and len(set(counts)) > 3


def test_memory_and_disk_are_bounded(soak, tmp_path):
    alive, most = weakref.WeakSet(), []

    def watched():
        for batch in batches(30):
            alive.add(batch)
            most.append(len(alive))
            yield batch

    assert soak("chatters", watched()).passed and max(most) <= 8
    assert [file.name for file in tmp_path.iterdir()] == [LOG]
    assert LOG_CHARACTERS <= (tmp_path / LOG).stat().st_size < LOG_CHARACTERS + 300


@pytest.mark.parametrize(
    ("fault", "stage"), [("data", "symbols"), ("output_padding", "symbols"), ("user", "tuser")]
)
def test_it_stops_at_a_wrong_frame_and_gives_its_batch(soak, fault, stage):
    found = soak(fault, batches(10**6))
    first = found.first_mismatches[0]
    assert not found.passed and not found.faults and found.blocks == 28
    assert (found.failed.stimulus["seed"], first.place["channel"], first.place["block"]) == (2, 1, 2)
    assert ("its padding" in str(first)) == (fault == "output_padding") and "wrong too" not in str(first)
    assert first.stage == stage and found.mismatches == len(found.first_mismatches)


@pytest.mark.parametrize(
    ("fault", "cause", "batch"),
    [
        ("early_last", "tlast came after 1 beats and not 4, at channel 1, block 2", 2),
        ("no_last", "no tlast came with beat 4, the last, while channel 1, block 2 was due", 2),
        ("changes", "changed a beat that had not been taken", None),
        ("vanishes", "fell before its beat was taken", None),
        ("waits", "m_axis_tvalid waited 300 clocks for m_axis_tready", 0),
        ("waits_later", "m_axis_tvalid waited 300 clocks for m_axis_tready", None),
        ("hangs", "hung: no beat moved in 300 clocks", 2),
        ("drops_the_last", "hung", 7),
        ("extra", "more beats than it was given blocks for", 7),
        ("keeps_input", "without taking all of s_axis_data", 7),
        ("in_reset", "high during reset", None),
        ("keep", "marks a byte as empty", 2),
        ("idle_noise", "noise came", None),
        ("padding", "noise came", None),
        ("error", "frame 27 is odd", 2),
        ("final", "at the end", 7),
        ("finish", "$finish", 2),
        ("exits", "ended before every frame was compared", 2),
    ],
)
def test_a_broken_rule_is_named(soak, fault, cause, batch):
    found = soak(fault)
    assert not found.passed and cause in found.faults[0]
    assert batch is None or found.failed.stimulus["seed"] == batch


def test_a_seed_gives_the_same_stalls(soak):
    stops = [soak("changes", stall_seed=seed)[:6] for seed in (3, 3, 4, 5, 6, 7)]
    assert stops[0] == stops[1] and len({stop[1] for stop in stops}) > 1


def test_a_simulator_that_dies_gives_no_verdict(soak):
    with pytest.raises(ToolError, match="signal 6"):
        soak("killed")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("m_axis_tlast", "other", "the design has no port m_axis_tlast"),
        ("[0:0] m_axis_tuser", "[1:0] m_axis_tuser", "m_axis_tuser has 2 bits, and the packing needs 1"),
        ("input [0:0] m_axis_tready", "output m_axis_tready", "m_axis_tready must be an input"),
    ],
)
def test_a_wrong_port_is_named(verilator, sources, tmp_path, old, new, cause):
    header = sources[0].read_text().partition(";")[0]
    (tmp_path / "ports.v").write_text(f"{header.replace(old, new)}; endmodule")
    options = {"top": TOP, "stall_seed": 0, "patience": 9, "work": tmp_path}
    found = run_soak(verilator, [tmp_path / "ports.v"], "wrapper", batches(), **options)
    assert not found.passed and found.faults == (cause,)


def test_what_cannot_be_soaked_is_refused(soak, sources, tmp_path):
    with pytest.raises(InputError, match="at least one block"):
        soak("none", [])
    other = dataclasses.replace(next(batches()), design=TINY.replace(node_budget=9))
    with pytest.raises(InputError, match="of one design"):
        soak("none", [*batches(1), other])
    options = {"top": TOP, "stall_seed": 0, "patience": 9, "work": tmp_path}
    with pytest.raises(InputError, match="only in verilator, not in icarus"):
        run_soak(find_simulator("icarus"), sources, "wrapper", batches(), **options)


@pytest.mark.parametrize(
    "top",
    [pytest.param(top, marks=IN_CI if top == "receiver" else pytest.mark.full) for top in TOPS + BLOCKS],
)
def test_the_generated_rtl_passes(verilator, top, tmp_path):
    (tmp_path / "top.v").write_text(generate_verilog(TINY, top=top))
    options = {"top": top, "stall_seed": 0, "patience": patience(next(batches()), top), "work": tmp_path}
    found = run_soak(verilator, [tmp_path / "top.v"], f"gfdm_{top}", batches(), **options)
    assert found.passed, found
    assert found.blocks == (FRAMES if packing(TINY, top).output.per_block else BATCHES * CHANNELS)


def test_its_random_patterns_clip_on_purpose_and_get_no_warning():
    assert not list(clipping_warnings(Batches(TINY, "receiver", 64, None, 0).stimulus, {"samples": 9}))


@pytest.mark.parametrize("version", [1, 2])
def test_a_soak_takes_the_dividers_to_both_their_ends(version):
    design = TINY_TWO_STAGE.replace(version=version)
    precision, llr = design.formats["precision"], design.llr_clip / design.formats["llr"].lsb
    soft_at_largest_p = singular_when_saturated = 0
    for batch in Batches(design, "receiver", 400, None, 0):
        stages = {name: np.asarray(codes[0], float) for name, codes in batch.stages.items()}
        llrs = np.abs(stages["llr"]).reshape(-1, design.active_count, 4)
        is_large = stages["precision"][:, 0] > precision.high / 4
        soft_at_largest_p += ((llrs > 0) & (llrs < llr))[:, is_large].sum()

        matrix = batch.fxp("matrix").get_val()[0]
        gram = (
            matrix.conj().swapaxes(-1, -2)
            @ matrix
            / (design.formats["gram"].high * design.formats["gram"].lsb)
        )
        is_saturated, cross = (gram.diagonal(0, -1, -2).real > 1).all(axis=-1), np.abs(gram[..., 0, 1])
        singular_when_saturated += (is_saturated & (cross > 0.9) & (cross < 1)).sum()
    assert soft_at_largest_p > 100 and singular_when_saturated > 50
