"""The burst receiver's hardware. Its new units take the receive antennas in turn, one a clock."""
