"""Our toolkit for road traffic. None of it is the paper's, and the paper's method imports none.

- ``reading/`` turns files into one table of tracks.
- ``conflicts/`` finds the places at which two tracks' paths meet.
- ``words/`` measures and names what two road users do.
"""
