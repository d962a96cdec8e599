from typing import Any

from gfdm_cli.options import built_top_option, design_command, folder_option, prefix_option
from gfdm_cli.printing import report


@design_command()
@folder_option
@built_top_option
@prefix_option(help="Starts each module's name.")
def rtl(design: str, output: str, top: str | None, **options: Any) -> None:
    """Write the Verilog, with a datasheet, a FuseSoC core and a self-checking bench."""
    from gfdm_model import load_design
    from gfdm_model.chains import chosen_top
    from gfdm_rtl import write_rtl

    loaded = load_design(design)
    top = chosen_top(loaded, top)
    files = write_rtl(loaded, output, top=top, **options)
    report({"output": output, "top": top, "files": files}, "\n".join(f"Wrote {file}" for file in files))
