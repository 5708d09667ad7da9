"""Score the finalists of a search on draws that it never saw, and say how sure their figures are."""
