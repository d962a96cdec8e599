"""What `search` and `unsort` are made of."""

from gfdm_model.design.design import Design
from gfdm_model.parts.sphere.children import search_steps
from gfdm_model.parts.sphere.soft import llr_steps
from gfdm_rtl.estimate.inventory import FLAG_BITS, Inventory, index_bits, widths_of
from gfdm_rtl.parts.frontend.area import label_bits
from gfdm_rtl.parts.sphere.area import regulariser
from gfdm_rtl.parts.sphere.llr import LLR_STAGES
from gfdm_rtl.parts.sphere.tree.geometry import Geometry
from gfdm_rtl.parts.sphere.unsort import UNSORT_LATENCY, unsort_banks
from gfdm_rtl.primitives.arithmetic import tree_stages
from gfdm_rtl.primitives.ram import FETCH_STAGES


def _effort_bits(design: Design) -> int:
    return design.formats["metric"].width + design.pool_budget.bit_length()


def search(design: Design, top: str) -> Inventory:
    """The receiver has no port for the metric and the nodes, so synthesis drops their registers."""
    logic, w, geometry, levels = Inventory(), widths_of(design), Geometry(design), design.levels
    decisions, effort = (
        levels * design.constellation.bits + 2,
        _effort_bits(design) if _reports_effort(top) else 0,
    )
    result = decisions + max(effort, design.soft_output * w["metric"])
    logic.include(_lane(design, geometry, result), geometry.lanes)
    logic.channel_banks(design.active_count * levels, design.active_count, design.stored_channels)
    logic.slots(geometry.slots)
    logic.counters(levels, *[design.active_count, design.pools, geometry.vectors_per_lane] * 3)
    logic.mux_stage(w["r"], levels)
    logic.registers += 2 * (levels - 1) * w["r"] + 2 * levels * w["rotated"]
    logic.mux_stage(result, geometry.lanes)
    llrs = levels * (label_bits(design) - design.constellation.bits)
    places = (geometry.collect_stages - 1) // geometry.result_clocks + 2 * (geometry.result_clocks > 1)
    logic.elastic(places, decisions + effort + llrs - 1)
    if geometry.has_penalty:
        logic.include(regulariser(design))
        logic.registers += (
            (len(design.constellation.amplitudes) // 2 - 1) * design.stored_channels * w["metric"]
        )
    if design.soft_output:
        _llrs(logic, design, geometry)
        logic.delay(decisions + effort, LLR_STAGES + 2)
    return logic


def _llrs(logic: Inventory, design: Design, geometry: Geometry) -> None:
    w, steps, bits = widths_of(design), llr_steps(design), design.constellation.bits
    metric, inverse = w["metric"], steps.numerator.bit_length()
    logic.mux_stage(inverse + w["noise"] + (design.stored_channels + 1) * (inverse + metric))
    logic.add_stage(2 + steps.reach_scale.bit_count(), w["noise"] + 4)
    logic.delay(inverse + metric, FETCH_STAGES + 4)
    logic.mux_stage(design.levels * bits * (metric + 1), geometry.lanes)
    logic.mux_stage(bits * (metric + 2), design.levels)
    logic.add_stage(bits, metric)
    logic.add(bits, metric)
    logic.multiply(bits, metric, inverse, signed=False)
    logic.quantise_stages(bits, metric + inverse, steps.step)
    logic.least(bits, w["llr"])
    logic.registers += design.levels * bits * w["llr"]


def _lane(design: Design, geometry: Geometry, result: int) -> Inventory:
    logic, w, levels, qam = Inventory(), widths_of(design), design.levels, design.constellation
    vectors = geometry.slots * geometry.vectors_per_lane
    logic.fetched(design.stored_channels * geometry.vectors_per_lane * levels, (2 * levels - 1) * w["r"])
    logic.fetched(vectors, 2 * levels * w["rotated"])
    logic.memory(vectors, levels * qam.bits + 2 + _effort_bits(design))
    logic.registers += result
    logic.mux_stage(2 * w["rotated"], levels)

    node, nodes = w["metric"] + qam.bits + 1, design.pool_budget.bit_length()
    indices = (geometry.contexts, geometry.slots, geometry.vectors_per_lane, geometry.members, levels)
    state = sum(map(index_bits, indices)) + nodes + 2 * levels * qam.bits + w["metric"] + 5
    logic.delay(state, geometry.contexts - 3)
    logic.delay(node, geometry.child_stages)
    logic.registers += 3 * (state + node)
    logic.muxes += 2 * levels * qam.bits + (levels + 1) * node + state - w["metric"]
    logic.add(3, nodes)
    logic.counters(geometry.contexts, geometry.slots, *[geometry.pools_per_lane] * (geometry.slots + 1))
    _children(logic, design, geometry)
    _siblings(logic, design, geometry, node)
    if design.soft_output:
        _counter_metrics(logic, design, geometry, node)
    else:
        logic.add(2 * levels - 1, w["metric"])
    return logic


def _children(logic: Inventory, design: Design, geometry: Geometry) -> None:
    w, steps, qam, above = widths_of(design), search_steps(design), design.constellation, design.levels - 1
    costs, terms = 2 * len(qam.amplitudes), above * qam.axis_bits
    logic.add_stage(2 * above, w["r"] + 1)
    logic.muxes += 2 * terms * (w["r"] + 3)
    logic.registers -= 2 * (terms % 2 == 0) * (w["r"] + 1)
    centre = logic.sums(2, terms + 1, w["r"] + qam.axis_bits)
    centre = max(centre + steps.r_shift, w["rotated"] + steps.rotated_shift + 1) + 1
    logic.delay(w["r"], geometry.centre_stages - FETCH_STAGES)
    logic.add(costs / 4 - 1, w["r"] + 3)
    logic.add_stage(costs, centre)
    logic.quantise_stages(costs, centre, steps.residual)
    logic.multiply(costs, w["residual"], w["residual"])
    logic.quantise_stages(costs, 2 * w["residual"] + 1, steps.square)
    if geometry.has_penalty:
        logic.add(costs - 4, w["metric"])
        logic.delay((costs // 4 - 1) * w["metric"], 4)
    logic.least(costs - 2, w["metric"] + 2)
    logic.add(2, w["metric"] + 2)
    logic.quantise_stages(1, w["metric"] + 3, steps.accumulate)


def _siblings(logic: Inventory, design: Design, geometry: Geometry, node: int) -> None:
    if (above := design.levels - 1) == 0:
        return
    metric, qam, places = (
        design.formats["metric"].width,
        design.constellation,
        geometry.contexts * design.levels,
    )
    cost = metric + geometry.has_penalty + 1
    logic.fetched(places, 2 * len(qam.amplitudes) * cost + metric + 1)
    logic.fetched(places, qam.size)
    logic.muxes += 2 * qam.size
    logic.add_stage(qam.size, cost + 2)
    logic.least(qam.size - 1, cost + 3)
    logic.delay(metric + 1, qam.bits + 1)
    logic.add(1, cost + 1)
    logic.quantise_stages(1, cost + 2, search_steps(design).accumulate)
    logic.memory(geometry.contexts, node + 1, count=above)
    logic.delay((above + 1) * node, geometry.contexts - geometry.child_stages - 2)


def _counter_metrics(logic: Inventory, design: Design, geometry: Geometry, node: int) -> None:
    metric, qam, levels = design.formats["metric"].width + 1, design.constellation, design.levels
    count = levels * qam.bits
    logic.memory(geometry.contexts, count * metric)
    logic.fetched(geometry.slots * geometry.vectors_per_lane, count * metric)
    logic.least(qam.bits * (len(qam.amplitudes) - 2), metric)
    logic.mux_stage(3 * qam.bits * metric)
    logic.add(4 * qam.bits + 4, metric)
    logic.least(count, metric)
    logic.registers += (3 * count - (levels > 1) * 2 * qam.bits) * metric
    logic.least(max(2 * levels - 3, 0) * (qam.bits - 1), metric)
    logic.add((levels - 1) * (levels + 1), metric)
    logic.delay(node + metric, 2 + tree_stages(qam.bits))


def unsort(design: Design, top: str) -> Inventory:
    logic, count, levels = Inventory(), design.active_count, design.levels
    order, labels = levels * index_bits(levels), levels * label_bits(design)
    effort = _effort_bits(design) + 1 if _reports_effort(top) else 0
    logic.channel_banks(count * levels, count, unsort_banks(design))
    logic.counters(levels, count)
    logic.fetched(unsort_banks(design) * count, order * (levels > 1))
    logic.registers += order + 2 * index_bits(unsort_banks(design) * count)
    logic.delay(labels + effort + FLAG_BITS, FETCH_STAGES + 1)
    logic.mux_stage(labels, levels)
    logic.elastic(UNSORT_LATENCY + 2, labels + effort)
    return logic


def _reports_effort(top: str) -> bool:
    """The receiver has no port for the metric and the nodes, so synthesis drops them."""
    return top != "receiver"
