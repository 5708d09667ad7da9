"""Showing results: text, tables, figures and the report."""
