"""Area with no tool. Each unit has an inventory of what its RTL makes, and a family's rules count that.

Multipliers and memories follow Yosys's mapping. LUTs and flip-flops are weighted by scripts/estimate/fit.py.
"""
