"""Cases as tables: a folder of CSV files, or a workbook with a sheet for each."""
