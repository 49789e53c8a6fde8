"""Vignette surveys from design to checks. A design is data, and nothing here knows a paper."""
