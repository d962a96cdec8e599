"""Packet error rates against SNR, with their intervals."""
