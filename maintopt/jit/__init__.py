"""All use of the internals of numba: compiling and caching kernels, subroutines, references and SIMD vectors."""
