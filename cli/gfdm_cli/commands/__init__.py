"""One file for each command, holding a click command of the same name.

A command returns `False` if a check failed. It imports the model, the RTL or the benches inside its body, so
that `--help` stays quick.
"""

COMMANDS = (
    "init",
    "verify",
    "vectors",
    "coverage",
    "score",
    "rtl",
    "cmodel",
    "synth",
    "plan",
    "detect",
    "transmit",
    "channel",
    "receive",
    "ser",
    "per",
    "ranges",
    "loss",
    "wordlength",
    "filter",
)
