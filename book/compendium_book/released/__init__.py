"""What the chapters of version 0.1 import, kept so that copies of them still build.

``compendium._released`` forwards the old names here. Nothing else uses this package.
"""
