"""What maintopt is measured against: stock scripts, a plain loop, and published problems."""
