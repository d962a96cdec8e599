"""What the tests of the modem's tops share."""

import re
import subprocess

from gfdm_rtl import write_rtl
from gfdm_tb.simulators import find_simulator


def assert_passed(verdict):
    assert verdict.passed, verdict.faults or verdict.first_mismatches


def assert_hand_over_bench_passes_and_can_fail(design, top, folder):
    write_rtl(design, folder, top=top)
    command = re.search("^iverilog .*", (folder / f"gfdm_{top}.md").read_text(), re.MULTILINE)[0]
    options = {"cwd": folder, "env": find_simulator("icarus").environment(), "text": True, "shell": True}
    assert "PASS" in subprocess.run(command, capture_output=True, **options).stdout
    source = folder / f"gfdm_{top}.v"
    source.write_text(source.read_text().replace("assign m_axis_tlast = ", "assign m_axis_tlast = ~ "))
    assert "FAIL" in subprocess.run(command, capture_output=True, **options).stdout
