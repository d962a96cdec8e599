"""The packet, and the transmitter that sends it (see docs/reference/packet.md)."""
