"""Compiling kernels, and the SIMD types that they are written in. No other folder imports Numba or LLVM."""
