"""The report's pages, charts and workbook. Only `writing` opens the store."""
