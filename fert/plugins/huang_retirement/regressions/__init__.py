"""The paper's empirical work, for files like the China Health and Nutrition Survey."""
