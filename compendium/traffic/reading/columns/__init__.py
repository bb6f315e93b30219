"""What each column means: ids, times, positions and bodies, in metres and seconds."""
