"""The functions behind `import fert` and the command line, each with its result."""
