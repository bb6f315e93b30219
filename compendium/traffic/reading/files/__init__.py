"""From bytes to a table: finding the files, telling their format, and splitting their rows."""
