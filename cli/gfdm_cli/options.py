"""The arguments that several commands share."""

import functools
import os
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any, NamedTuple

import click

import gfdm_model
from gfdm_cli.printing import note_bursts, warn
from gfdm_model.design.presets import PRESETS
from gfdm_model.files.reading import split_variable
from gfdm_model.link.profiles import PROFILES

Command = Callable[..., Any]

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

design_argument = click.argument("design", type=DESIGN)
# Eager, so that it is known when the inputs are parsed.
force_option = click.option(
    "--force",
    "overwrite",
    is_flag=True,
    is_eager=True,
    help="Replace files that are not our own untouched output.",
)
top_option = click.option(
    "--top",
    default="receiver",
    show_default=True,
    metavar="NAME",
    help="receiver, detector, search, or one unit.",
)
device_option = click.option("--device", metavar="NAME", help="The FPGA, such as LFE5U-45F or XC7Z020.")
json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as one JSON object.")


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


class _Option(NamedTuple):
    flag: str
    type: Callable[[str], object]
    metavar: str | None
    help: str
    repeats: bool = False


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


# Each is keyed by its name in the Python call.
_SIMULATED = {
    "snr_db": _Option("--snr", float, "DB", "Simulated: Es/N0.  [default: 12]"),
    "channels": _Option("--channels", int, "N", "Simulated: channel draws.  [default: 2]"),
    "blocks": _Option("--blocks", int, "N", "Blocks for each channel.  [default: 2, or a whole stream]"),
    "seed": _Option("--seed", int, "N", "The random seed.  [default: 0]"),
    "level_db": _Option("--level", float, "DB", "Simulated: the offset from the nominal input level."),
}
_CHANNEL = {
    "profile": _Option("--profile", str, "NAME", f"Channel: {', '.join(PROFILES)}.  [default: exponential]"),
    "sample_rate": _Option("--sample-rate", float, "HZ", "Channel: for a 3GPP profile, such as 15.36e6."),
    "delay_spread": _Option("--delay-spread", float, "SECONDS", "Channel: RMS, for TDL, such as 100e-9."),
    "transmit_correlation": _Option(
        "--transmit-correlation", float, "X", "Channel: of neighbouring antennas, 0 to 1.  [default: 0]"
    ),
    "receive_correlation": _Option(
        "--receive-correlation", float, "X", "Channel: the same, at the receiver."
    ),
    "correlation_model": _Option(
        "--correlation-model", str, "NAME", "Channel: exponential (the default), or 3gpp, where X is α or β."
    ),
    "estimate_error": _Option(
        "--estimate-error", float, "VARIANCE", "Channel: of the estimate's error in each bin.  [default: 0]"
    ),
    "estimate": _Option(
        "--estimate",
        str,
        "HOW",
        "Channel: known (the default), or preamble, from which it and N0 are estimated.",
    ),
    "channel_taps": _Option(
        "--channel-taps", INPUT_FILE, "FILE", "Channel: your own, as [channel, receive, transmit, tap]."
    ),
    "channel_response": _Option(
        "--channel-response", INPUT_FILE, "FILE", "Channel: your own, as [channel, receive, transmit, tone]."
    ),
    "channel_axes": _Option("--channel-axes", str, "A,B", "Channel: that file's axes, such as tap,receive."),
    "tones": _Option("--tones", str, "LIST", "Channel: the tones of that response, such as -28:-1,1:28."),
}
_IMPAIRMENTS = {
    "frequency_offset": _Option("--frequency-offset", float, "BINS", "Radio: of the carrier, in FFT bins."),
    "clock_offset": _Option("--clock-offset", float, "PPM", "Radio: how fast the transmitter's clock is."),
    "doppler": _Option("--doppler", float, "HZ", "Radio: the largest shift, with --sample-rate."),
    "phase_noise": _Option(
        "--phase-noise", _Pair(), "DEGREES,HZ", "Radio: its rms and bandwidth, with --sample-rate."
    ),
    "dc_offset": _Option("--dc-offset", float, "DBC", "Radio: the receiver's DC, against the signal."),
    "iq_image": _Option("--iq-image", float, "DBC", "Radio: the image of the receiver's I/Q imbalance."),
    "adc_bits": _Option("--adc-bits", int, "N", "Radio: round and clip I and Q to so many bits."),
}
_MODULATION = {"modulation": _Option("--modulation", str, "NAME", "One of the design's list.")}
_MODULATIONS = {
    "modulation": _Option(
        "--modulation",
        str,
        "NAME",
        "One of the design's list; or, for a capture, a file of one for each channel.",
    )
}
_CORNERS = {"corners": _Option("--corners", bool, None, "Directed cases: zero channel, full scale, ties...")}
_SIGN_OFF = {
    "sign_off": _Option("--sign-off", bool, None, "A small set that tells the design from its neighbours.")
}
_CAPTURED = {
    "samples": _Option(
        "--samples",
        str,
        "FILE",
        "Captured: [channel, block, receive, prefix + D], or a stream; repeat it for each antenna's file. "
        "NumPy, MATLAB (FILE:NAME picks a variable), CSV, SigMF, WAV or raw.",
        repeats=True,
    ),
    "samples_format": _Option(
        "--samples-format",
        str,
        "NAME",
        "Captured: csv, sigmf, wav, cf32, ci16, cs8 or cu8, if no suffix tells.",
    ),
    "offset": _Option("--offset", int, "N", "Captured: the samples of a stream before its first prefix."),
    "stride": _Option(
        "--stride", int, "N", "Captured: the samples from one block's start to the next one's."
    ),
    "interleaved": _Option("--interleaved", bool, None, "Captured: the antennas take turns in one raw file."),
    "taps": _Option("--taps", str, "FILE", "Captured: [channel, receive, transmit, tap]."),
    "response": _Option("--response", str, "FILE", "Captured: [channel, receive, transmit, D]."),
    "axes": _Option("--axes", str, "A,B", "Captured: those of the taps or response, such as tap,receive."),
    "noise_variance": _Option("--noise-variance", str, "N0", "Captured: a number, or a file of them."),
    "gain": _Option(
        "--gain",
        NumberOr("each"),
        "X|each",
        "Captured: the gain, or one for each channel.  [default: one, derived]",
    ),
    "preamble": _Option(
        "--preamble",
        str,
        "FILE",
        "Captured: find the bursts in a raw recording by this [transmit, sample], or by default.",
    ),
    "max_frequency_offset": _Option(
        "--max-frequency-offset", float, "BINS", "Captured: how far to search, with --preamble.  [default: 2]"
    ),
    "oversampling": _Option(
        "--oversampling", int, "N", "Captured: the recording has N times the sample rate, with --preamble."
    ),
    "sent": _Option("--sent", str, "FILE", "Captured: the true labels, [channel, block, transmit, M·A]."),
    "codes": _Option("--codes", bool, None, "Captured: the values are integer codes, taken unchanged."),
}
_BURST_BLOCKS = _Option(
    "--blocks", int, "N", "Captured: the blocks of each burst, or of each channel of a stream."
)
_STIMULUS = _SIMULATED | _MODULATIONS | _CHANNEL | _CORNERS | _SIGN_OFF | _CAPTURED


@dataclass(frozen=True)
class StimulusOptions:
    """The STIMULUS options that the user gave, and the DESIGN that cuts a stream into blocks."""

    given: dict[str, Any]
    design: str | None = None

    def refuse_with(self, flag: str, *, allowed: Collection[str] = ()) -> None:
        """Stop if any but the allowed options were given beside `flag`."""
        if others := [_STIMULUS[name].flag for name in self.given if name not in allowed]:
            raise click.UsageError(f"{', '.join(others)} cannot be used with {flag}")

    def build(self, top: str = "receiver", *, check: bool = True) -> "gfdm_model.Stimulus":
        """With `check`, a capture that does not fit gets its warnings here."""
        given = self.given
        if "sign_off" in given:
            self.refuse_with("--sign-off", allowed=("sign_off", "seed"))
            assert self.design is not None
            return gfdm_model.find_sign_off(self.design, top=top, seed=given.get("seed", 0))
        if captured := [option.flag for name, option in _CAPTURED.items() if name in given]:
            self.refuse_with(
                f"{captured[0]}, which is for captured signals", allowed=[*_CAPTURED, "blocks", "modulation"]
            )
            has_channel = "noise_variance" in given and ("taps" in given) != ("response" in given)
            if "samples" not in given or not (has_channel or "preamble" in given):
                raise click.UsageError(
                    f"{captured[0]} is for captured signals, which need --samples, --noise-variance, "
                    "and one of --taps and --response; or --samples, --preamble and --blocks"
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


def stimulus_options(command: Command) -> Command:
    """Add the STIMULUS options, and pass them on as one argument, `stimulus`."""
    return _gather(command, _STIMULUS, "stimulus", _with_design)


def capture_options(command: Command) -> Command:
    """Add the options for captured signals alone, and pass them on as `capture`."""
    return _gather(command, _CAPTURED | {"blocks": _BURST_BLOCKS}, "capture", _with_design)


def channel_options(command: Command) -> Command:
    """Add the channel's options alone, and pass them on as `channel`: keyword arguments of `Simulation`."""
    return _gather(command, _MODULATION | _CHANNEL, "channel", _with_channels_read)


def profile_options(command: Command) -> Command:
    """As `channel_options`, for a command that has a sample rate of its own and takes every modulation."""
    options = {name: option for name, option in _CHANNEL.items() if name != "sample_rate"}
    return _gather(command, options, "channel", _with_channels_read)


def radio_options(command: Command) -> Command:
    """Add the options of the air and of the radios, and pass them on as `air` and `impairments`."""
    air = {name: option for name, option in _CHANNEL.items() if not name.startswith("estimate")}
    command = _gather(command, _IMPAIRMENTS, "impairments", lambda given: gfdm_model.Impairments(**given))
    return _gather(command, air, "air", _with_channels_read)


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


def _gather(
    command: Command, options: dict[str, _Option], argument: str, convert: Callable[[dict[str, Any]], object]
) -> Command:
    @functools.wraps(command)
    def gathered(**arguments: Any) -> Any:
        values = {name: arguments.pop(name) for name in options}
        given = {
            name: value for name, value in values.items() if value not in (None, ()) and value is not False
        }
        return command(**{argument: convert(given)}, **arguments)

    for name, (flag, kind, metavar, text, repeats) in reversed(options.items()):
        is_flag = kind is bool or None
        click.option(flag, name, type=kind, is_flag=is_flag, multiple=repeats, metavar=metavar, help=text)(
            gathered
        )
    return gathered
