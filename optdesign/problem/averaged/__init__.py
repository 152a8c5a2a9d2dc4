"""Measures of kept designs by the averaged model, which costs about a thousandth of a flight.

The mean elements are frozen at a few telling instants of a steady cycle, and each set is flown for one two-body orbit.
The orbits in which the burns fall are flown too. The measures read those as they would any others.
"""
