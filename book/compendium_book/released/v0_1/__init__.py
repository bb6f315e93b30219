"""What the chapters of version 0.1 import. ``compendium._released`` forwards the old names here."""
