"""The parts of the sorted QR."""
