"""What the method is given: a tidy table of tracks, in metres and seconds."""
