"""Read a workbook as its author sees it."""
