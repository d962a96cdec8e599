"""The burst receiver: from the ADC's samples to checked bytes (see docs/reference/burst-receiver.md)."""
