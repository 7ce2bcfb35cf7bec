"""Any other model, on kernels that are derived at run time."""
