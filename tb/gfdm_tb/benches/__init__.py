"""cocotb modules. They touch only ports, and a top's declaration says which it has."""
