"""The sections on reading, fitting and exporting data, and on the app."""
