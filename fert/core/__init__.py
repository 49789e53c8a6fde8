"""Protocols, instruments, parameters and the registry. Imports nothing else from `fert`."""
