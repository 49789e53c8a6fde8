"""Reading survey files, and vignette surveys from design to estimates."""
