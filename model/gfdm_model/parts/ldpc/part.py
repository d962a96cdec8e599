"""The tops `encoder` and `decoder`, and what sign-off must reach in them."""

import dataclasses
import math
from collections.abc import Iterator

import numpy as np

from gfdm_model.arithmetic.arrays import Array
from gfdm_model.chain.chain import Chain
from gfdm_model.chain.effort import Effort
from gfdm_model.chain.event import Bounds, Event, event
from gfdm_model.chain.part import Part, Variant
from gfdm_model.chain.ports import Ports
from gfdm_model.chain.stage import Rate, Stage, Stages, counter
from gfdm_model.chain.unit import Sections
from gfdm_model.design.design import Design
from gfdm_model.parts.ldpc import stimuli
from gfdm_model.parts.ldpc.code import CODES, CODEWORD_BITS, MESSAGE_BITS, MOST_BLOCKS, RATES, VISITS, Z
from gfdm_model.parts.ldpc.decoder import MAX_WIDTH, decode_each, llr_format, rules_of, steps_of
from gfdm_model.parts.ldpc.encoder import encode_each, syndromes
from gfdm_model.parts.ldpc.frames import BEAT_BITS, BIT, LENGTH, RATE, lengths, port, whole_lengths

_MOST_CHECKS = max(int((code.base >= 0).sum(axis=0).max()) for code in CODES)  # of one bit


class CodeEffort(Effort):
    def kinds(self, stages: Stages) -> Array:
        return np.where(lengths(stages) > BEAT_BITS, stages["rate"], len(RATES))

    def rate_share(self, stages: Stages) -> Array:
        return np.asarray(lengths(stages) / whole_lengths(stages))


class DecoderEffort(CodeEffort):
    """A codeword takes as long as its iterations. Its length only breaks ties."""

    def __init__(self, design: Design) -> None:
        super().__init__(design)
        self.most_work = self.quick_work = design.iterations
        self.size = math.ceil(design.decoder_lanes / 10)

    def rate_share(self, stages: Stages) -> Array:
        return np.asarray((stages["iterations"] + super().rate_share(stages)) / (self.most_work + 1))

    def work(self, stages: Stages) -> Array:
        return stages["iterations"]


def _frame_events(design: Design, stages: Stages) -> Iterator[Event]:
    length, given, full = lengths(stages), stages["length"], whole_lengths(stages)
    edges = {"whole": length == full, "k − 1": given == full - 1, "given as k + 1": given == full + 1}
    for number, rate in enumerate(RATES):
        for name, which in (edges | {"shortened by columns": length < full - Z}).items():
            yield event("length", f"{name}, at rate {rate}", np.sum(which & (stages["rate"] == number)))
    for bits in range(1, BEAT_BITS + 1):
        ends_so = (length < full) & ((length - bits) % BEAT_BITS == 0)
        yield event("length", f"shortened, with {bits} bits in the last beat", ends_so.sum())
    others = {
        "of one bit": length == 1,
        "of whole columns": (length < full) & (length % Z == 0),
        "given as 0": given == 0,
        "given as the port's largest": given == LENGTH.format.high,
    }
    yield from (event("length", name, which.sum()) for name, which in others.items())


def _decoder_events(design: Design, stages: Stages) -> Iterator[Event]:
    yield from _frame_events(design, stages)
    converged, iterations = stages["converged"] == 1, stages["iterations"]
    is_whole = lengths(stages) == whole_lengths(stages)
    # The last two meet the start of the next codeword. With many more iterations, few ever stop there.
    late = {design.iterations - 1, design.iterations} - {0} if design.iterations <= 20 else set()
    for number, rate in enumerate(RATES):
        stops = {"converges whole": converged & is_whole, "never converges whole": ~converged & is_whole}
        stops |= {f"converges in iteration {n}": converged & (iterations == n) for n in sorted(late)}
        for name, which in stops.items():
            yield event("stop", f"rate {rate} {name}", np.sum(which & (stages["rate"] == number)))
    for last in sorted(set(range(1, min(design.iterations, 3) + 1)) - late):
        yield event("stop", f"converging in iteration {last}", np.sum(converged & (iterations == last)))
    yield from _check_events(stages, is_whole & (~converged | (iterations > 1)))


def _check_events(stages: Stages, among: Array) -> Iterator[Event]:
    """A check that is left out of `converged` shows only where no other fails."""
    by_index = np.zeros(Z, np.int64)
    for number, code in enumerate(CODES):
        failed = syndromes(code, stages["code_llr"][among & (stages["rate"] == number)] < 0)
        alone = failed[failed.sum(axis=(1, 2)) == 1].sum(axis=0, dtype=np.int64)
        by_index += alone.sum(axis=0)
        for row, count in enumerate(alone.sum(axis=1)):
            yield event("parity", f"only a check in row {row} of rate {code.rate} fails", count)
    yield from (event("parity", f"only check {i} of a row fails", n) for i, n in enumerate(by_index))


def _limits(design: Design) -> Bounds:
    llr, intrinsic, check = (design.formats[name] for name in ("llr", "intrinsic", "check"))
    posterior = -intrinsic.low * intrinsic.lsb + _MOST_CHECKS * check.high * check.lsb
    return {
        "intrinsic": (max(-llr.low * llr.lsb, intrinsic.lsb), "an LLR is"),
        "posterior": (posterior, "an intrinsic and all of a bit's messages are"),
    }


def _variants(design: Design) -> Iterator[Variant]:
    rules, posterior = rules_of(design), design.formats["posterior"]
    for kind, name, subject, departures in (
        ("tie", "the later of two least magnitudes", "check", {"later_least": 1}),
        ("tie", "a bit of 1, for a posterior of 0", "posterior", {"zero_is_one": 1}),
        ("rule", "a correction for a gap of one code more", "check", {"near": rules.near + 1}),
        ("rule", "a correction for a gap of one code less", "check", {"near": rules.near - 1}),
        ("rule", "a correction of one code more", "check", {"correction": rules.correction + 1}),
        ("rule", "intrinsics of at most one code less", "intrinsic", {"surest": rules.surest - 1}),
        ("rule", "intrinsics of up to one code more", "intrinsic", {"surest": rules.surest + 1}),
        ("rule", "shortened bits one code less sure", "intrinsic", {"certain": rules.certain - 1}),
        ("budget", "one iteration more", "posterior", {"iterations": rules.iterations + 1}),
    ):
        yield Variant(kind, name, subject, design, None, departures)
    if posterior.width < MAX_WIDTH and _limits(design)["posterior"][0] > posterior.high * posterior.lsb:
        wider = design.replace(
            formats={"posterior": dataclasses.replace(posterior, width=posterior.width + 1)}
        )
        yield Variant("width", "posterior with one more high bit", "posterior", wider, None)


def _c(design: Design, top: str) -> Sections:
    own = {"rules": rules_of(design)[:-2], **steps_of(design)._asdict()} if top == stimuli.DECODER else {}
    return {"ldpc/c/code.c": {"most_blocks": MOST_BLOCKS, **VISITS._asdict()}, f"ldpc/c/{top}.c": own}


def _bits(name: str, count: int, meaning: str) -> Stage:
    return Stage(name, Rate.CODEWORD, {"bit": count}, BIT, meaning)


def _decoder_inputs(design: Design) -> list[Stage]:
    meaning = "ln P(0)/P(1) of a codeword's bits. Those of shortened bits are ignored"
    llr = Stage("code_llr", Rate.CODEWORD, {"bit": CODEWORD_BITS}, llr_format(design), meaning, signal="llr")
    return [llr, RATE, LENGTH]


def _decoder_stages(design: Design) -> list[Stage]:
    return [
        _bits("decoded", MESSAGE_BITS, "the message's bits, and 0 from `length` on"),
        Stage("converged", Rate.CODEWORD, {}, BIT, "the decisions meet every parity check"),
        Stage("iterations", Rate.CODEWORD, {}, counter(design.iterations), "that it took, from 1"),
    ]


ENCODING = Part(events=_frame_events, concerns={"length": (stimuli.ENCODER,)})
DECODING = Part(
    # Sum-product decoding takes another path, so each step is set against its own input.
    floating=lambda design, chunk, stages, probes: {(each.step, each.level): each.exact for each in probes},
    events=_decoder_events,
    concerns=dict.fromkeys(("length", "stop", "parity"), (stimuli.DECODER,)),
    limits=_limits,
    variants=_variants,
)
ENCODER = Chain(
    name=stimuli.ENCODER,
    rate=Rate.CODEWORD,
    parts=(ENCODING,),
    frames="codewords",
    frame_bits=lambda design: CODEWORD_BITS,
    inputs=lambda design: [
        _bits("message", MESSAGE_BITS, "the bits to send. Those from `length` on are ignored"),
        RATE,
        LENGTH,
    ],
    reads=("message", "rate", "length"),
    compute=lambda run: encode_each(run.stages),
    stages=lambda design: [
        _bits("codeword", CODEWORD_BITS, "the message, zeros up to k, and the parity bits")
    ],
    ports=lambda pack: Ports(
        data=port(pack, "message", "bits of a message", "rate", "length"),
        output=port(pack, "codeword", "bits of a codeword", "rate", "length"),
    ),
    effort=CodeEffort,
    pattern=stimuli.encoder_pattern,
    call="message rate length -> codeword",
    c=lambda design: _c(design, stimuli.ENCODER),
)
DECODER = Chain(
    name=stimuli.DECODER,
    rate=Rate.CODEWORD,
    parts=(DECODING,),
    frames="codewords",
    frame_bits=lambda design: CODEWORD_BITS,
    inputs=_decoder_inputs,
    reads=("code_llr", "rate", "length"),
    compute=lambda run: decode_each(run.design, run.stages, run.tally, run.departures),
    stages=_decoder_stages,
    steps=lambda design: steps_of(design)._asdict(),
    obeys=("intrinsic", "check", "posterior"),
    ports=lambda pack: Ports(
        data=port(pack, "code_llr", "LLRs of a codeword", "rate", "length"),
        output=port(pack, "decoded", "bits of a message", "rate", "length", "converged", "iterations"),
    ),
    effort=DecoderEffort,
    work=lambda design, results: 50 * int(results["iterations"].sum()),
    pattern=stimuli.decoder_pattern,
    call="code_llr rate length -> decoded converged iterations",
    c=lambda design: _c(design, stimuli.DECODER),
)
