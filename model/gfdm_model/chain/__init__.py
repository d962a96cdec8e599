"""What a product is declared with: stages, ports, units and chains."""
