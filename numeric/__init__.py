"""Problems, results and solvers. No files and no printing."""
