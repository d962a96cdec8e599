"""The LDPC encoder and decoder."""
