"""Pages, charts and the workbook. Takes results and returns text; the stages read and write."""
