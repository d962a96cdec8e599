from typing import Any

import gfdm_model
from gfdm_cli.options import design_command, folder_option, prefix_option
from gfdm_cli.printing import report


@design_command()
@folder_option
@prefix_option(help="Starts each file and function's name.")
def cmodel(design: str, output: str, **options: Any) -> None:
    """Write the bit-true model in C, with DPI-C and MEX wrappers and example benches."""
    files = gfdm_model.write_cmodel(design, output, **options)
    report({"output": output, "files": files}, "\n".join(f"Wrote {file}" for file in files))
