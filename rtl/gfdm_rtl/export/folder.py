"""The hand-over folder that `gfdm rtl` writes."""

from pathlib import Path

from gfdm_model.chains import chosen_top, packing
from gfdm_model.cmodel.folder import cmodel_files
from gfdm_model.design.design import Design
from gfdm_model.files.atomic import stage_texts, staged_folder
from gfdm_model.files.designs.design_file import DesignSource, load_design
from gfdm_model.files.designs.design_writer import design_toml
from gfdm_model.files.ownership import checksum, is_ours, stamped, text_of
from gfdm_model.files.reading import PathLike
from gfdm_model.templating import render
from gfdm_rtl.export.bench import bench_files
from gfdm_rtl.export.datasheet import datasheet_text
from gfdm_rtl.export.verilog import DEFAULT_PREFIX, generate_verilog, module_name
from gfdm_rtl.parts.modem.registers import registers_of

_CMODEL = "cmodel"


def write_rtl(
    design: DesignSource,
    folder: PathLike,
    *,
    top: str | None = None,
    prefix: str = DEFAULT_PREFIX,
    overwrite: bool = False,
) -> list[Path]:
    """Write the Verilog, its datasheet, the resolved design, a FuseSoC core, a bench, and the C model.

    They appear whole or not at all. Each but the C model's is named after the top module, `<prefix>_<top>`.
    Other files in the folder are left alone, and one that was changed or is not ours is replaced only with
    `overwrite`. Returns the files, with the design's Verilog first.
    """
    design = load_design(design)
    name = module_name(top := chosen_top(design, top), prefix)
    cmodel = cmodel_files(design, prefix)

    def listed(file: Path) -> bool:
        """A hex file has no comment, so the bench beside it holds its checksum."""
        bench = file.with_name(f"{name}_bench.v")
        return is_ours(bench) and f"{file.name} {checksum(text_of(file))}" in text_of(bench)

    with staged_folder(folder, overwrite=overwrite, listed=listed) as staging:
        bench = bench_files(design, top, name)
        bench_path, *vector_paths = bench
        core = render("gfdm_rtl/export/fusesoc.core.j2", name=name, bench=bench_path, vectors=vector_paths)
        resolved = design_toml(design, resolved=True, comment="Every resolved value.")
        files = {
            f"{name}.v": generate_verilog(design, top=top, prefix=prefix),
            f"{name}.md": stamped(datasheet_text(design, top, name), ".md"),
            f"{name}.resolved.toml": resolved,
            f"{name}.core": stamped(core, ".core"),
            **register_files(design, top, name),
            **bench,
            **{f"{_CMODEL}/{path}": text for path, text in cmodel.items()},
        }
        stage_texts(staging, files)
    return [Path(folder) / path for path in files]


def register_files(design: Design, top: str, name: str) -> dict[str, str]:
    if not (ports := packing(design, top)).has_registers:
        return {}
    streams = {"payload": ports.inputs["payload"], "status": ports.outputs["status"]}
    values = {"name": name, "design": design, "registers": registers_of(design), "streams": streams}
    return {
        f"{name}_registers{suffix}": stamped(
            render(f"gfdm_rtl/parts/modem/registers{suffix}.j2", **values), suffix
        )
        for suffix in (".h", ".rdl")
    }
