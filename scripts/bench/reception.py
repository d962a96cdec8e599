"""`receive` on `modem` beside `detect --preamble` on `packet`: samples a second of one core, from a file."""

import contextlib
import io
import tempfile
import time
from pathlib import Path

import numpy as np

from gfdm_cli import main

_RADIOS = "--snr 22 --frequency-offset 1.5 --clock-offset 10 -o heard.cf32"
# For each: the commands that make its recording, and the one that is timed.
LINKS = {
    "detect --preamble": (
        "transmit packet --modulation 16qam --bursts 300 --blocks 5 -o sent.cf32",
        f"channel packet --samples sent.cf32 {_RADIOS}",
        "detect packet --modulation 16qam --samples heard.cf32 --interleaved "
        "--preamble default --blocks 5 -o labels.npy",
    ),
    "receive": (
        "transmit modem --payload payload --modulation 16qam --rate 3/4 -o sent.cf32",
        f"channel modem --samples sent.cf32 {_RADIOS}",
        "receive modem --samples heard.cf32 -o copy",
    ),
}


def seconds(command: str) -> float:
    start = time.process_time()
    with contextlib.redirect_stdout(io.StringIO()):
        status = main(command.split())
    if status:
        raise SystemExit(f"gfdm {command} failed")
    return time.process_time() - start


if __name__ == "__main__":
    for name, (*making, timed) in LINKS.items():
        with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
            Path("payload").write_bytes(np.random.default_rng(0).bytes(300_000))
            for each in (*making, timed):  # the first run compiles
                seconds(each)
            samples = Path("heard.cf32").stat().st_size // (2 * np.complex64().nbytes)
            print(f"{name}: {samples / seconds(timed):,.0f} samples a second")
