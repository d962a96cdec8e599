"""cocotb modules. They touch only ports, and a top's declaration says which it has."""

import gc

# Only a simulator imports this. Collecting at the default rate takes a third of its start.
gc.set_threshold(50_000)
