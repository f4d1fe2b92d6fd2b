"""Write a notebook's cells and outputs as one plain Quarto text."""
