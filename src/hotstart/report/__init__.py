"""Results for people: on the terminal, in a browser, in a spreadsheet and in a notebook."""
