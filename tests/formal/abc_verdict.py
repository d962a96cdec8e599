"""Runs `ABC -c COMMANDS` for SymbiYosys, and says the verdict of any method in the words that it knows."""

import re
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

# Of processor time, so that a busy machine does not fail a proof.
SOLVER_SECONDS = 360

if __name__ == "__main__":
    resource.setrlimit(resource.RLIMIT_CPU, (SOLVER_SECONDS, SOLVER_SECONDS))
    # SymbiYosys ends every proof with `pdr`. A job here names its own method before that.
    commands = re.sub(r"; pdr -v -l(?=; write_cex)", "", sys.argv[3])
    with tempfile.TemporaryDirectory(prefix="abc", dir=".") as scratch:
        file = Path(Path(scratch).name, "status")
        subprocess.run(
            [sys.argv[1], "-c", f"{commands}; write_status {file}"], stdout=subprocess.DEVNULL, check=True
        )
        status = file.read_text().split()
    if status[0] == "snl_UNSAT":
        print("Property proved.")
    elif status[0] == "snl_SAT":
        print(f'Output {status[3]} of miter "design" was asserted in frame {status[4]}.')
    elif (depth := re.search(r"bmc3 -F (\d+)", commands)) and int(status[1]) + 1 >= int(depth[1]):
        print(f"No output asserted in {depth[1]} frames.")
