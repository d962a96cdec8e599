"""The sorted QR and the sphere decoder."""
