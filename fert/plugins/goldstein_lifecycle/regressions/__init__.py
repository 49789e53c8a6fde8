"""The paper's own regressions: Appendix A's age profiles, and those on the vignette survey."""
