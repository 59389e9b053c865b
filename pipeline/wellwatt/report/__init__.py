"""Pages, charts and the workbook. Only `writing` reads the store and writes the files."""
