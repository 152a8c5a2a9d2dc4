"""How values at each instant become one number: sampling, extrema and means, refined between samples."""
