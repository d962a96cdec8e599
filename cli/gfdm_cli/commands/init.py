import click

import gfdm_model
from gfdm_cli.options import force_option, json_option
from gfdm_cli.printing import report
from gfdm_model.design.presets import PRESETS


@click.command(epilog=f"PRESET is one of {', '.join(PRESETS)}. The default is small.")
@click.argument("preset", default="small")
@click.option("-o", "--output", required=True, metavar="FILE", help="The design file to write.")
@force_option
@json_option
def init(preset: str, output: str, overwrite: bool) -> None:
    """Write a commented design file to start from."""
    gfdm_model.init_design(output, preset=preset, overwrite=overwrite)
    report({"output": output, "preset": preset}, f"Wrote {output} from the preset {preset}")
