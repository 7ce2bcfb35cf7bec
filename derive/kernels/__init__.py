"""Generated code. `make kernels` writes every other file in this folder."""
