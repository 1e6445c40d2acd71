"""All that touches the insides of Numba or LLVM. Kernels import only `jit` and `lanes`."""
