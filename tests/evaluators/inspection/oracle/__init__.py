"""The inspection model's rules in plain Python, written apart from the kernels. The tests hold both kernels to it."""
