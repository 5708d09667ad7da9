"""The PFD of a protective system over time, and its average."""
