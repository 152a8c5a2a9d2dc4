"""The cheap model of a sparse search: motion that is linear in the relative elements, on a few telling orbits.

Its terms know their satellites and their times, so a gradient costs about as much as a value, whatever the count.
"""
