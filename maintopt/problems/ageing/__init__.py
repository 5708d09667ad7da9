"""How parts age: lifetimes, wear, and the parameters that were fitted to records."""
