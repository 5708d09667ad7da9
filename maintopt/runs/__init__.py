"""A study, its search, its storage, its front, plots and report."""
