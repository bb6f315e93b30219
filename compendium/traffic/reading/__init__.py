"""From files of trajectories to one tidy table of tracks.

The rooms follow the data, and each imports only those before it:

- ``files/`` turns bytes into a table of cells.
- ``columns/`` says what each column means, in metres and seconds.
- ``repairs/`` finds what is wrong with the motion, and puts the tracks on one clock.

``read`` leads through the three, and ``shipped`` loads our own recordings. The other modules here
are shared by all rooms.
"""
