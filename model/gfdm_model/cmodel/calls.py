"""The C model's calls, as its header and its wrappers declare them."""

from typing import NamedTuple

from gfdm_model.chain.unit import Unit


class Kind(NamedTuple):
    """Of an argument."""

    c: str
    systemverilog: str
    dpi: str  # the C type that the standard gives it
    cast: str = ""  # from that
    mex: str = ""  # the function that reads it


_SCALARS = {
    "receiver": Kind("gfdm_receiver *", "chandle", "void *", "(gfdm_receiver *)"),
    "noise": Kind("int64_t ", "longint", "long long ", mex="noise_in"),
    "bits_per_symbol": Kind("int ", "int", "int ", mex="bits_in"),
}
_ARRAY = Kind("int64_t *", "chandle", "void *", "(int64_t *)")


def kind(argument: str) -> Kind:
    return _SCALARS.get(argument, _ARRAY)


class Call(NamedTuple):
    name: str
    inputs: list[str]
    outputs: list[str]
    repeats: bool = False

    @classmethod
    def of(cls, unit: Unit) -> "Call":
        inputs, outputs = unit.call.split("->")
        return cls(unit.name, inputs.split(), outputs.split(), unit.rate.repeats)

    @property
    def arguments(self) -> list[str]:
        return self.inputs + self.outputs

    @property
    def arrays(self) -> list[str]:
        """Each is a stage."""
        return [name for name in self.arguments if name not in _SCALARS]

    @property
    def declared(self) -> str:
        constant = set(self.arrays).intersection(self.inputs)
        return ", ".join(
            ("const " if name in constant else "") + kind(name).c + name for name in self.arguments
        )


RECEIVER_CALLS = [
    Call("set_channel", ["receiver", "response", "noise", "bits_per_symbol"], []),
    Call("receive", ["receiver", "samples"], ["symbols", "llr"]),
]
