"""Where tasks run: threads, processes, a second core or a cluster."""
