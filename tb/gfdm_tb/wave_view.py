"""A GTKWave save file that shows each stage's signals, as the datasheet lists them."""

from pathlib import Path

from gfdm_model import Design
from gfdm_model.files.atomic import write_atomic
from gfdm_model.files.ownership import is_ours
from gfdm_rtl.export.stage_signals import stage_signals

_TITLE, _BIT, _UNSIGNED, _SIGNED = "@200", "@28", "@24", "@420"  # how GTKWave shows the lines that follow


def write_view(waves: Path, design: Design, top: str, module: str, overwrite: bool) -> None:
    lines = [f'[dumpfile] "{waves}"', _BIT, f"{module}.aclk", f"{module}.aresetn"]
    for signal in stage_signals(design, top):
        spec, stream = signal.field.stage.format, f"{module}.{signal.stream}"
        bits = f"[{spec.width - 1}:0]" if spec.width > 1 else ""
        lines += [_TITLE, f"-{signal.field.stage.name} {spec}", _BIT, f"{stream}_valid", f"{stream}_ready"]
        lines += [
            _SIGNED if spec.signed else _UNSIGNED,
            *(f"{module}.{path}{bits}" for path in signal.paths()),
        ]
    # A view that the user has saved from GTKWave stays, and serves the new waveforms.
    if not (view := waves.with_suffix(".gtkw")).exists() or overwrite or is_ours(view):
        write_atomic(view, "".join(f"{line}\n" for line in lines), overwrite=True)
