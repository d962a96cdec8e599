"""IEEE 802.11n's LDPC code with n = 1944 (see docs/reference/ldpc.md)."""
