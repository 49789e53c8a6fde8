"""Data files, and vignette studies from design to answers."""
