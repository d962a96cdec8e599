"""What the burst receiver's tests share."""

from gfdm_model import Design, make_vectors
from gfdm_model.sign_off.picks import Pick, Picked

TOP = "burst_receiver"
UNITS = ("dc_filter", "finder", "aligner", "tracker", "estimator", "unmapper", "unpacker")
SMALL = Design(
    subcarriers=64,
    subsymbols=2,
    cyclic_prefix=16,
    transmit=2,
    receive=2,
    active="-20:-1,1:20",
    modulation=["qpsk", "16qam"],
    algorithm="two-stage",
    clocks_per_sample=4,
    max_payload=300,
    iterations=3,
    decoder_lanes=9,
)


def scene_vectors(design, numbers):
    return make_vectors(design, Picked(picks=tuple(Pick(n, (0,)) for n in numbers), seed=0, chain=TOP))
