"""Policies in, metrics out: the simulator, closed forms, threads, processes and clusters."""
