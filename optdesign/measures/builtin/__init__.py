"""What is measured. Each module registers its own measures, with their parameters and kernels."""
