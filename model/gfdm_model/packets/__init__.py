"""A modem's packets in a recording: simulating them, and receiving them."""
