"""How each kind of result reads, draws and saves."""
