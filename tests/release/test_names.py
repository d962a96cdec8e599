"""The Python that the release's manual shows. What it does not show may change."""

import inspect
import re
import typing

import pytest

import gfdm_model
import gfdm_rtl
import gfdm_tb
from gfdm_model import Design, GfdmError, GfdmWarning, InputError, ToolError, load_design

STUDY = "study? jobs? executor? progress?"
TARGET = "at_ser? at_information?"
# `name` is given by position, `name=` by keyword, and `name?` is a keyword that may be left out.
CALLS = {
    "AsSaved": "folder",
    "Capture": "samples= noise_variance= taps? response?",
    "ChannelSet": "taps? response? tones?",
    "ChannelSet.taps": "self design",
    "Corners": "",
    "Design.using": "self modulation",
    "Drivers": "dut vectors top? patience?",
    "Drivers.finish": "self",
    "Drivers.receive": "self",
    "Drivers.send": "self channel block",
    "Drivers.start": "self stall_seed?",
    "Envelope": "",
    "ErrorRates.crossings": "self ser",
    "ErrorRates.curves": "self",
    "Frame": "channel= block= marked= tdata= tuser=",
    "Loss.within": "self max_loss_db",
    "Scoreboard": "vectors top? by? tolerance? max_excess?",
    "Scoreboard.check": "self frame",
    "Scoreboard.finish": "self",
    "Simulation": "snr_db? channels? blocks? seed? level_db? profile? sample_rate? delay_spread? "
    "transmit_correlation? receive_correlation? correlation_model? estimate_error? estimate?",
    "StageResult.fxp": "self stage",
    "Synthesis.as_dict": "self",
    "VectorSet.fxp": "self stage",
    "acquire": "design recording blocks= preamble? sent?",
    "check_capture": "design capture",
    "continue_vectors": "vectors stages",
    "coverage": "vectors",
    "dask_cluster": "address",
    "default_preamble": "design",
    "detect": "design stimulus floating? output? jobs? progress?",
    "error_rates": f"designs simulation detectors? snr_db? precision? {STUDY}",
    "estimate_area": "design device?",
    "find_device": "name",
    "find_sign_off": "design top? seed?",
    "find_word_lengths": f"design max_loss_db= envelope? pins? device? {TARGET} {STUDY}",
    "generate_verilog": "design top? prefix?",
    "init_design": "path preset?",
    "judge_filter": "design active? guard?",
    "load_design": "source",
    "make_vectors": "design stimulus",
    "measure_loss": f"design simulation max_loss_db? {TARGET} {STUDY}",
    "neighbours": "vectors top?",
    "optimise_filter": "design goal= max_noise_enhancement_db? active?",
    "plan": "design sample_rate= clock= packet_blocks= device?",
    "plot_link": "design stimulus path channel?",
    "probe_signals": "vectors channel?",
    "read_capture": "samples= noise_variance? design? offset? blocks? taps? preamble?",
    "read_channels": "taps? response? tones?",
    "read_vectors": "folder",
    "recompute_vectors": "vectors",
    "run_stage": "design block samples?",
    # The manual says that each option of the command is a keyword.
    "score": "vectors dump stage= by? tolerance? min_sqnr_db? max_excess? variable? radix? layout? "
    "columns? valid? dump_type? dump_gain? q? q_type? order?",
    "signal_ranges": "design stimulus",
    "sweep_loss": f"design simulation over= values= signals? {TARGET} {STUDY}",
    "synthesise": "design top? place?",
    "timing": "design top? clock_ratio?",
    "transmit": "design bursts? blocks?",
    "verify": "design stimulus top? seed? overwrite?",
    "write_cmodel": "design folder",
    "write_design": "design path resolved?",
    "write_error_rates": "rates folder at_ser?",
    "write_filter_report": "quality folder",
    "write_junit": "result path",
    "write_ranges": "ranges folder",
    "write_rtl": "design folder top? prefix? overwrite?",
    "write_sweep": "sweep folder",
    "write_vectors": "vectors folder formats? stages? prefix? overwrite?",
    "write_word_length_report": "found folder",
}
# Of a class, or of what a function returns. A dot leads into an attribute, or into its elements.
ATTRIBUTES = {
    "ChannelSet": "__len__",
    "Crossing": "snr_db snr_db_low snr_db_high mean_nodes multiplications",
    "Detection": "symbols cut_short stimulus warnings errors",
    "ErrorRate": "design detector snr_db ser ser_low ser_high ber ber_low ber_high channels symbols errors "
    "bit_errors mean_nodes cut_short setup_multiplications block_multiplications multiplications "
    "mutual_information soft",
    "ErrorRates": "points settings",
    "FilterQuality": "design original decouples leak noise_enhancement_db emission_db papr_db papr_db_low "
    "papr_db_high",
    "Frame": "channel block marked tdata tuser",
    "Loss": "status loss_db loss_db_low loss_db_high formats_db floor_ser ml_gap_db parts",
    "LossSweep": "",
    "Ranges": "signals.format signals.unused_bits",
    "Score": "passed sqnr_db causes tolerated errors ml_errors comparisons",
    "SignOff": "",
    "StageResult": "__getitem__ stages overflows",
    "Synthesis": "passed failures placed estimated luts flip_flops multipliers block_rams blocks cells "
    "device available fmax_mhz mbit_per_s top family speed_grade target_mhz seed tools folder "
    "critical_path.start critical_path.end critical_path.logic_ns critical_path.routing_ns "
    "critical_path.steps",
    "VectorSet": "design stages channels blocks",
    "Verdict": "passed first_mismatches cycles_per_block latency unexercised parts",
    "WordLengths": "limited_by best.design best.cost best.loss_db best.loss_db_high best.checks",
    "coverage": "missed.kind missed.name",
    "neighbours": "kind name caught proof",
    "plan": "design as_dict passed settings latency_us share",
    "probe_signals": "signal step level exact held format.lsb",
    "timing": "cycles_per_block latency channel_cycles channel_lead late_cycles blocks_per_channel",
    "transmit": "samples sent length",
}
PACKAGES = {
    gfdm_rtl: "Synthesis estimate_area find_device generate_verilog plan synthesise timing write_rtl",
    gfdm_tb: "Drivers Frame Scoreboard Verdict verify",
}


def public(path):
    name, _, method = path.partition(".")
    package = next((each for each, names in PACKAGES.items() if name in names.split()), gfdm_model)
    assert name in package.__all__
    return getattr(getattr(package, name), method) if method else getattr(package, name)


@pytest.mark.parametrize("name", CALLS)
def test_a_call_takes_the_arguments_that_are_shown(name):
    signature, words = inspect.signature(public(name)), re.findall(r"(\w+)([=?]?)", CALLS[name])
    positions = [word for word, sign in words if not sign]
    for signs in (["="], ["=", "?"]):
        signature.bind(*positions, **{word: None for word, sign in words if sign in signs})


def classes_in(hint):
    inner = [each for argument in typing.get_args(hint) for each in classes_in(argument)]
    return inner or [hint] * inspect.isclass(hint)


def has(hint, path):
    name, _, rest = path.partition(".")
    for kind in classes_in(hint):
        hints = typing.get_type_hints(kind)
        if isinstance(member := getattr(kind, name, None), property):
            hints[name] = typing.get_type_hints(member.fget).get("return")
        if name in hints or member is not None:
            return not rest or has(hints[name], rest)
    return False


@pytest.mark.parametrize("name", ATTRIBUTES)
def test_a_result_has_the_attributes_that_are_shown(name):
    value = public(name)
    hint = value if inspect.isclass(value) else typing.get_type_hints(value)["return"]
    assert [path for path in ATTRIBUTES[name].split() if not has(hint, path)] == []
    assert not has(hint, "absent")


SHAPE = {
    "subcarriers": 8,
    "subsymbols": 2,
    "cyclic_prefix": 2,
    "modulation": "qpsk",
    "transmit": 2,
    "receive": 2,
}
ANY_DESIGN = {"filter": "dirichlet", "first_bin": 1, "input_fifo": 40, "soft_output": True, "llr_clip": 4.0}


@pytest.mark.parametrize(
    "keys",
    [
        {"regularise": False, "node_budget": 9, "pool": 2, "lanes": 2, "qr_multipliers": 3},
        {"algorithm": "two-stage", "clocks_per_sample": 2},
        {"filter": "rc", "roll_off": 0.5, "first_bin": None},
    ],
    ids=["sphere", "two-stage", "rc"],
)
def test_a_design_takes_its_keys_as_keywords_and_holds_them_as_attributes(keys):
    keys = {key: value for key, value in (SHAPE | ANY_DESIGN | keys).items() if value is not None}
    design = Design(**keys)
    assert {key: getattr(design, key) for key in keys} == keys
    changed = load_design("small").replace(active="-6:-1,1:6", formats={"r": "fxp-s14/10"})
    assert changed.active and str(changed.formats["r"]) == "fxp-s14/10"


def test_the_errors_keep_their_family():
    assert issubclass(InputError, GfdmError) and issubclass(ToolError, GfdmError)
    assert issubclass(GfdmWarning, Warning)
