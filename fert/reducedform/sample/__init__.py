"""From a table and a user's terms to the rows and matrices of a regression."""
