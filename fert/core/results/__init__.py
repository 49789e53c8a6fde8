"""Results as plain data. How each one reads or draws is in `fert.report.views`."""
