"""Derivatives of a series with respect to the vectors that it reads, for the sparse search.

They are taken in reverse mode: given a weight for each value, they add the gradient of the weighted sum. So no Jacobian
is ever stored, and a value with no weight costs nothing.
"""
