"""A user's own rule: how it is loaded, compiled and handed to the general kernel, and what is said of its faults."""
