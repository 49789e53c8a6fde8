"""The real world: countries and their money, what policies did there, and their populations."""
