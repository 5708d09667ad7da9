"""The rules of the `inspection` model in plain Python. The tests hold both kernels to them, history by history."""
