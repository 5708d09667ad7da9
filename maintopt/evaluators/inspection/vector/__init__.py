"""The kernel for groups in series with instant maintenance, which steps eight histories at once."""
