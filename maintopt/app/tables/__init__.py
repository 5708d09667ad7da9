"""Sheets on the screen: how they were read, and the means to mend them."""
