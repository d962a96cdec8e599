"""The arguments that several commands share."""

import functools
import os
from collections.abc import Callable, Collection
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, NamedTuple

import click

import gfdm_model
from gfdm_cli.printing import choose_json, note_bursts, progress_bar, warn
from gfdm_model.design.presets import PRESETS
from gfdm_model.files.reading import split_variable
from gfdm_model.link.profiles import PROFILES

Command = Callable[..., Any]
Decorator = Callable[[Command], Command]

DESIGN_HELP = f"DESIGN is a TOML file or a preset: {', '.join(PRESETS)}."


def protect(*inputs: "str | os.PathLike[str]") -> None:
    """Keep this command's outputs from replacing these files, unless it was given --force."""
    from gfdm_model.files.atomic import protecting

    context = click.get_current_context()
    if not context.params.get("overwrite"):
        context.with_resource(protecting(*inputs))


class _InputFile(click.types.StringParamType):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        protect(split_variable(value)[0])
        return str(value)


class _Design(_InputFile):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        return value if value in PRESETS else super().convert(value, param, ctx)


INPUT_FILE, DESIGN = _InputFile(), _Design()

option_with_default = functools.partial(click.option, show_default=True)
# Eager, so that it is known when the inputs are parsed.
force_option = click.option(
    "--force",
    "overwrite",
    is_flag=True,
    is_eager=True,
    help="Replace files that are not our own untouched output.",
)
json_option = click.option(
    "--json",
    "as_json",
    is_flag=True,
    expose_value=False,
    callback=choose_json,
    help="Print the result as one JSON object.",
)
# Each of these two is given its help by the command.
top_option = functools.partial(option_with_default, "--top", default="receiver", metavar="NAME")
prefix_option = functools.partial(option_with_default, "--prefix", default="gfdm", metavar="NAME")
built_top_option = click.option(
    "--top", metavar="NAME", help="Such as detector, search or one unit.  [default: receiver, or modem]"
)
folder_option = click.option("-o", "--output", required=True, metavar="DIR", help="The folder to write.")
device_option = click.option("--device", metavar="NAME", help="The FPGA, such as LFE5U-45F or XC7Z020.")
seed_option = option_with_default("--seed", default=0, metavar="N", help="The random seed.")
jobs_option = option_with_default(
    "--jobs", default=1, metavar="N", help="Threads; they never change a result."
)
blocks_option = option_with_default("--blocks", default=10, metavar="N", help="Blocks for each channel.")
at_per_option = click.option(
    "--at-per", type=float, metavar="P", help="Or the packet error rate, for a modem's whole link."
)
level_option = click.option(
    "--level", "level_db", default=0.0, metavar="DB", help="The offset from the nominal input level."
)
max_excess_option = click.option(
    "--max-excess", type=float, metavar="X", help="By errors: 0.1, the default, allows 10% more than ML has."
)


def dump_options(command: Command) -> Command:
    """How a dump is written."""
    for flag, metavar, text in (
        ("--valid", "A,B", "Take only a dump's rows in which these columns are 1."),
        ("--columns", "A,B", "Which columns of a dump's table, by name or from 1."),
        ("--layout", "A,B", "Of a dump's words: sign-extended, unpadded, real-high, a field's bits."),
        ("--radix", "N", "Of a dump's words: 2, 8, 10 or 16.  [default: the file's own]"),
    ):
        click.option(flag, metavar=metavar, help=text)(command)
    return command


def stream_output_options(command: Command) -> Command:
    """Where a stream is written."""
    split = "A file for each antenna: tx.cf32 gives tx0.cf32, tx1.cf32."
    command = click.option("--split", is_flag=True, help=split)(command)
    forms = ".npy, .mat, .sigmf-meta, .cf32, .ci16, .sc16q11 or .cs8."
    return click.option("-o", "--output", required=True, metavar="FILE", help=forms)(command)


def target_options(command: Command) -> Command:
    """Where a loss is measured."""
    information = "Or the mutual information to compare at, for soft output."
    command = click.option("--at-information", type=float, metavar="X", help=information)(command)
    return click.option("--at-ser", type=float, metavar="P", help="The symbol error rate to compare at.")(
        command
    )


def names_option(*declaration: str, **settings: Any) -> Decorator:
    """An option that may be repeated, each time with names and commas. The command gets one list."""

    def split(ctx: click.Context, param: click.Parameter, lists: tuple[str, ...]) -> list[str]:
        return [name.strip().lower() for text in lists for name in text.split(",")]

    return click.option(*declaration, multiple=True, metavar="A,B", callback=split, **settings)


def design_command(more_help: str = "", **settings: Any) -> Decorator:
    """A command that takes a DESIGN first, and --force and --json last."""
    command = click.command(epilog=f"{DESIGN_HELP} {more_help}".strip(), **settings)
    design = click.argument("design", type=DESIGN)
    # A finished command adds each further option to its end.
    return lambda function: json_option(force_option(command(design(function))))


class _Option(NamedTuple):
    flag: str
    type: Callable[[str], object]
    metavar: str | None
    help: str
    repeats: bool = False
    keyword: str = ""  # in the Python call, if it is not the flag's own name

    @property
    def name(self) -> str:
        return self.keyword or self.flag.removeprefix("--").replace("-", "_")


class NumberOr(click.types.FloatParamType):
    def __init__(self, word: str) -> None:
        self._word = word

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return self._word if str(value).strip().lower() == self._word else super().convert(value, param, ctx)


class _Pair(click.types.FloatParamType):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if len(words := str(value).split(",")) != 2:
            self.fail(f"{value!r} is not two numbers with a comma between them", param, ctx)
        return tuple(map(click.FLOAT, words))


_SIMULATED = [
    _Option("--snr", float, "DB", "Simulated: Es/N0.  [default: 12, or the top's own]", keyword="snr_db"),
    _Option("--channels", int, "N", "Simulated: channel draws.  [default: 2]"),
    _Option("--blocks", int, "N", "Blocks for each channel.  [default: 2, or a whole stream]"),
    _Option("--seed", int, "N", "The random seed.  [default: 0]"),
    _Option(
        "--level",
        float,
        "DB",
        "Simulated: the offset from the nominal input level; for packets, from full scale.",
        keyword="level_db",
    ),
]
_CHANNEL = [
    _Option("--profile", str, "NAME", f"Channel: {', '.join(PROFILES)}.  [default: exponential]"),
    _Option("--sample-rate", float, "HZ", "Channel: for a 3GPP profile, such as 15.36e6."),
    _Option("--delay-spread", float, "SECONDS", "Channel: RMS, for TDL, such as 100e-9."),
    _Option("--transmit-correlation", float, "X", "Channel: of neighbouring antennas, 0 to 1.  [default: 0]"),
    _Option("--receive-correlation", float, "X", "Channel: the same, at the receiver."),
    _Option(
        "--correlation-model", str, "NAME", "Channel: exponential (the default), or 3gpp, where X is α or β."
    ),
    _Option(
        "--estimate-error", float, "VARIANCE", "Channel: of the estimate's error in each bin.  [default: 0]"
    ),
    _Option(
        "--estimate",
        str,
        "HOW",
        "Channel: known (the default), or preamble, from which it and N0 are estimated.",
    ),
    _Option("--channel-taps", INPUT_FILE, "FILE", "Channel: your own, as [channel, receive, transmit, tap]."),
    _Option(
        "--channel-response", INPUT_FILE, "FILE", "Channel: your own, as [channel, receive, transmit, tone]."
    ),
    _Option("--channel-axes", str, "A,B", "Channel: that file's axes, such as tap,receive."),
    _Option("--tones", str, "LIST", "Channel: the tones of that response, such as -28:-1,1:28."),
]
_PROFILE = [option for option in _CHANNEL if option.name != "sample_rate"]
_AIR = [option for option in _CHANNEL if not option.name.startswith("estimate")]
_IMPAIRMENTS = [
    _Option("--frequency-offset", float, "BINS", "Radio: of the carrier, in FFT bins."),
    _Option("--clock-offset", float, "PPM", "Radio: how fast the transmitter's clock is."),
    _Option("--doppler", float, "HZ", "Radio: the largest shift, with --sample-rate."),
    _Option("--phase-noise", _Pair(), "DEGREES,HZ", "Radio: its rms and bandwidth, with --sample-rate."),
    _Option("--dc-offset", float, "DBC", "Radio: the receiver's DC, against the signal."),
    _Option("--iq-image", float, "DBC", "Radio: the image of the receiver's I/Q imbalance."),
    _Option("--adc-bits", int, "N", "Radio: round and clip I and Q to so many bits."),
]
_MODULATION = _Option("--modulation", str, "NAME", "One of the design's list.")
_MODULATIONS = _Option(
    "--modulation",
    str,
    "NAME",
    "One of the design's list; or, for a capture, a file of one for each channel.",
)
_CORNERS = _Option("--corners", bool, None, "Directed cases: zero channel, full scale, ties...")
_SIGN_OFF = _Option("--sign-off", bool, None, "A small set that tells the design from its neighbours.")
_CAPTURED = [
    _Option(
        "--samples",
        str,
        "FILE",
        "Captured: [channel, block, receive, prefix + D], or a stream; repeat it for each antenna's file. "
        "NumPy, MATLAB (FILE:NAME picks a variable), CSV, SigMF, WAV or raw.",
        repeats=True,
    ),
    _Option(
        "--samples-format",
        str,
        "NAME",
        "Captured: csv, sigmf, wav, cf32, ci16, cs8 or cu8, if no suffix tells.",
    ),
    _Option("--offset", int, "N", "Captured: the samples of a stream before its first prefix."),
    _Option("--stride", int, "N", "Captured: the samples from one block's start to the next one's."),
    _Option("--interleaved", bool, None, "Captured: the antennas take turns in one raw file."),
    _Option("--taps", str, "FILE", "Captured: [channel, receive, transmit, tap]."),
    _Option("--response", str, "FILE", "Captured: [channel, receive, transmit, D]."),
    _Option("--axes", str, "A,B", "Captured: those of the taps or response, such as tap,receive."),
    _Option("--noise-variance", str, "N0", "Captured: a number, or a file of them."),
    _Option(
        "--gain",
        NumberOr("each"),
        "X|each",
        "Captured: the gain, or one for each channel.  [default: one, derived]",
    ),
    _Option(
        "--preamble",
        str,
        "FILE",
        "Captured: find the bursts in a raw recording by this [transmit, sample], or by default.",
    ),
    _Option(
        "--max-frequency-offset", float, "BINS", "Captured: how far to search, with --preamble.  [default: 2]"
    ),
    _Option("--oversampling", int, "N", "Captured: a raw recording has N times the sample rate."),
    _Option("--sent", str, "FILE", "Captured: the true labels, [channel, block, transmit, M·A]."),
    _Option("--codes", bool, None, "Captured: the values are integer codes, taken unchanged."),
]
_RECORDED = [
    *(option for option in _CAPTURED if option.name in ("samples_format", "interleaved", "oversampling")),
    _Option("--gain", float, "X", "Captured: after it, full scale is 1.  [default: a power of two]"),
]
_BURST_BLOCKS = _Option(
    "--blocks", int, "N", "Captured: the blocks of each burst, or of each channel of a stream."
)
_OF_A_MODEM = [
    _Option("--rate", str, "R", "Codewords and packets: 1/2, 2/3, 3/4 or 5/6.  [default: each in turn]"),
    _Option("--length", int, "BITS", "Codewords: shorten each message to this."),
    _Option("--packet-bytes", int, "N", "Packets: the bytes of each.  [default: 100]"),
    _Option("--training-interval", int, "N", "Packets: train again after every N blocks."),
    _Option("--packets", int, "N", "Packets: in each recording of the burst receiver.  [default: 1]"),
    *_IMPAIRMENTS,
]
_OF_A_LINK = [
    _Option(
        "--rate",
        str,
        "R",
        "Packets: 1/2, 2/3, 3/4 or 5/6.  [default: 1/2 for the first modulation, 5/6 for the last]",
    ),
    _Option("--packet-bytes", int, "N", "Packets: the bytes of each.  [default: 1000]"),
    _Option("--training-interval", int, "N", "Packets: train again after every N blocks."),
    *_IMPAIRMENTS,
]
_STIMULUS = [*_SIMULATED, _MODULATIONS, *_CHANNEL, *_OF_A_MODEM, _CORNERS, _SIGN_OFF, *_CAPTURED]
_FLAGS = {option.name: option.flag for option in _STIMULUS}


@dataclass(frozen=True)
class StimulusOptions:
    """The STIMULUS options that the user gave, and the DESIGN that cuts a stream into blocks."""

    given: dict[str, Any]
    design: str | None = None

    def refuse_with(self, flag: str, *, allowed: Collection[str] = ()) -> None:
        """Stop if any but the allowed options were given beside `flag`."""
        if others := [_FLAGS[name] for name in self.given if name not in allowed]:
            raise click.UsageError(f"{', '.join(others)} cannot be used with {flag}")

    def is_for_a_modem(self, top: str) -> bool:
        from gfdm_model.chains import RECEIVER, chain_of

        if self.design is None or top in (RECEIVER, "all"):
            return False
        return chain_of(gfdm_model.load_design(self.design), top).name != RECEIVER

    def build(self, top: str = "receiver", *, check: bool = True) -> "gfdm_model.Stimulus":
        """With `check`, a capture that does not fit gets its warnings here."""
        given = self.given
        if "sign_off" in given:
            self.refuse_with("--sign-off", allowed=("sign_off", "seed"))
            assert self.design is not None
            return gfdm_model.find_sign_off(self.design, top=top, seed=given.get("seed", 0))
        if self.is_for_a_modem(top):
            return self._of_a_modem(top)
        if coded := [option.flag for option in _OF_A_MODEM if option.name in given]:
            raise click.UsageError(
                f"{coded[0]} is for a modem's own tops: "
                "add --top encoder, decoder, transmitter or burst_receiver"
            )
        if captured := [option.flag for option in _CAPTURED if option.name in given]:
            allowed = [*(option.name for option in _CAPTURED), "blocks", "modulation"]
            self.refuse_with(f"{captured[0]}, which is for captured signals", allowed=allowed)
            has_channel = "noise_variance" in given and ("taps" in given) != ("response" in given)
            if "samples" not in given or not (has_channel or "preamble" in given):
                raise click.UsageError(
                    f"{captured[0]} is for captured signals, which need --samples, --noise-variance, "
                    "and one of --taps and --response; or --samples, --preamble and --blocks; "
                    "or for a modem's packets --top burst_receiver"
                )
            capture = gfdm_model.read_capture(design=self.design, **given)
            protect(*capture.files)
            note_bursts(getattr(capture, "bursts", ()))
            if check and self.design is not None:
                warn(*gfdm_model.check_capture(self.design, capture))
            return capture
        if "corners" in given:
            self.refuse_with("--corners", allowed=("corners", "blocks", "seed", "modulation"))
            return gfdm_model.Corners(**{name: value for name, value in given.items() if name != "corners"})
        return gfdm_model.Simulation(**_with_channels_read(given))

    def _of_a_modem(self, top: str) -> "gfdm_model.Stimulus":
        from gfdm_model.chains import chain_of

        assert self.design is not None
        chain, given = chain_of(gfdm_model.load_design(self.design), top), dict(self.given)
        if chain.frames == "codewords":
            own = ("channels", "blocks", "seed", "rate", "length", *(["snr_db"] if top == "decoder" else []))
            self.refuse_with(f"--top {top}", allowed=own)
            return gfdm_model.Codewords(chain=top, **given)
        if chain.frames == "packets":
            self.refuse_with(f"--top {top}", allowed=[field.name for field in fields(gfdm_model.Packets)])
            return gfdm_model.Packets(**given)
        if "samples" in given:
            self.refuse_with(f"--top {top} and --samples", allowed=("samples", *(o.name for o in _RECORDED)))
            recording = gfdm_model.read_recording(self.design, **given)
            protect(*recording.files)
            return recording
        radios = {each.name: given.pop(each.name) for each in _IMPAIRMENTS if each.name in given}
        known = (*(field.name for field in fields(gfdm_model.RadioPackets)), *(each.name for each in _AIR))
        self.refuse_with(f"--top {top}", allowed=(*known, *radios))
        return gfdm_model.RadioPackets(
            impairments=gfdm_model.Impairments(**radios), **_with_channels_read(given)
        )

    def vectors(self, stored: str | None, top: str = "receiver") -> "gfdm_model.VectorSet":
        """The DESIGN's for this stimulus, or the set in the folder `stored`."""
        if self.design is not None and stored is None:
            design, stimulus = gfdm_model.load_design(self.design), self.build(top)
            with progress_bar("Running the model") as progress:
                return gfdm_model.make_vectors(design, stimulus, progress=progress)
        if stored is not None and self.design is None:
            self.refuse_with("--vectors")
            protect(*Path(stored).glob("*"))
            return gfdm_model.read_vectors(stored)
        raise click.UsageError("give either a DESIGN or --vectors")


def _with_design(given: dict[str, Any]) -> StimulusOptions:
    return StimulusOptions(given, click.get_current_context().params.get("design"))


def _with_channels_read(given: dict[str, Any]) -> dict[str, Any]:
    """The settings, with the options for the user's own channels turned into a profile."""
    settings = dict(given)
    taps, response, tones, axes = (
        settings.pop(name, None) for name in ("channel_taps", "channel_response", "tones", "channel_axes")
    )
    if axes is not None and taps is None and response is None:
        raise click.UsageError("--channel-axes needs --channel-taps or --channel-response")
    if tones is not None and response is None:
        raise click.UsageError("--tones needs --channel-response")
    if sum(name in given for name in ("profile", "channel_taps", "channel_response")) > 1:
        raise click.UsageError("give only one of --profile, --channel-taps and --channel-response")
    if taps is not None or response is not None:
        settings["profile"] = gfdm_model.read_channels(taps=taps, response=response, tones=tones, axes=axes)
    return settings


def _of_a_link(given: dict[str, Any]) -> dict[str, Any]:
    params = click.get_current_context().params
    if params["at_per"] is None:
        if given:
            raise click.UsageError(f"{_FLAGS[next(iter(given))]} is for packets, which need --at-per")
        return {}
    for name in ("estimate", "estimate_error"):
        if params[name] is not None:
            raise click.UsageError(
                f"{_FLAGS[name]} cannot be used with --at-per: a modem makes its own estimate"
            )
    radios = {each.name: given.pop(each.name) for each in _IMPAIRMENTS if each.name in given}
    return {**given, "impairments": gfdm_model.Impairments(**radios)}


def _gathered(
    argument: str, options: list[_Option], convert: Callable[[dict[str, Any]], object]
) -> Decorator:
    """Adds the options. The command gets one `argument`: what `convert` makes of those that were given."""

    def gather(command: Command) -> Command:
        @functools.wraps(command)
        def gathered(**arguments: Any) -> Any:
            values = {option.name: arguments.pop(option.name) for option in options}
            given = {
                name: each for name, each in values.items() if each not in (None, ()) and each is not False
            }
            return command(**{argument: convert(given)}, **arguments)

        for option in reversed(options):
            flag, kind, metavar, text, repeats, _ = option
            form: dict[str, Any] = {"type": kind, "is_flag": kind is bool or None, "multiple": repeats}
            click.option(flag, option.name, metavar=metavar, help=text, **form)(gathered)
        return gathered

    return gather


stimulus_options = _gathered("stimulus", _STIMULUS, _with_design)
# For a command that has only the top `receiver`.
block_options = _gathered("stimulus", [each for each in _STIMULUS if each not in _OF_A_MODEM], _with_design)
capture_options = _gathered("capture", [*_CAPTURED, _BURST_BLOCKS], _with_design)
# `channel` holds keyword arguments of `Simulation`.
channel_options = _gathered("channel", [_MODULATION, *_CHANNEL], _with_channels_read)
# For a command that has a sample rate of its own, and takes every modulation.
profile_options = _gathered("channel", _PROFILE, _with_channels_read)
air_options = _gathered("air", _AIR, _with_channels_read)
impairment_options = _gathered("impairments", _IMPAIRMENTS, lambda given: gfdm_model.Impairments(**given))
# `link` holds keyword arguments of `RadioPackets` and `PacketEnvelope`, and is empty without --at-per.
link_options = _gathered("link", _OF_A_LINK, _of_a_link)
# For a raw recording of packets. `recording` holds keyword arguments of `receive` and `read_recording`.
recording_options = _gathered("recording", _RECORDED, dict)
