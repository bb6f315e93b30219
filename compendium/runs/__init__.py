"""What a command and a build share: the settings, the data, the output folder and provenance."""
