from typing import Any

from gfdm_cli.options import design_command, folder_option, prefix_option, top_option
from gfdm_cli.printing import report


@design_command()
@folder_option
@top_option(help="receiver, detector, search, one unit, or one of a modem's tops.")
@prefix_option(help="Starts each module's name.")
def rtl(design: str, output: str, top: str, **options: Any) -> None:
    """Write the Verilog, with a datasheet, a FuseSoC core and a self-checking bench."""
    from gfdm_rtl import write_rtl

    files = write_rtl(design, output, top=top, **options)
    report({"output": output, "top": top, "files": files}, "\n".join(f"Wrote {file}" for file in files))
