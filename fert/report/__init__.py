"""Terminal tables, figures, HTML and LaTeX."""
