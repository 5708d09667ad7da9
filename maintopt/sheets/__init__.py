"""Find the table in a workbook or a text file, and read its cells as their author sees them."""
