"""The statistics of version 0.1."""
