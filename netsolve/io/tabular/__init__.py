"""A network as tables: a workbook, a folder of CSV files, or DataFrames."""
