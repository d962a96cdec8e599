"""Hardware cost as one number, in about the units of a LUT or a flip-flop."""

from gfdm_model.chains import units_of
from gfdm_model.design.design import Design
from gfdm_model.files.designs.design_file import DesignSource, load_design
from gfdm_model.fixed.area import Widths


def hardware_cost(design: DesignSource) -> dict[str, float]:
    """The cost of each block of the receiver. Their sum is what `find_word_lengths` makes least."""
    design = load_design(design)
    return block_costs(design, {name: spec.width for name, spec in design.formats.items()})


def block_costs(design: Design, widths: Widths) -> dict[str, float]:
    return {block.name: block.area(design, widths) for block in units_of(design) if block.area}
