"""Read a list of assets: a row for each, with its keys as headings."""
