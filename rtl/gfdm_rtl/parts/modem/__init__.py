"""The whole modem: the transmitter and the burst receiver, with registers."""
