"""Countries, money, the evidence on real policies, and population."""
