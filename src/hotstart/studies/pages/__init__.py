"""A study as tables and figures, for the terminal, a paper or a browser."""
