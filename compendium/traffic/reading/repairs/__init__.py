"""What is wrong with the motion, and its repair: repeats, jumps, gaps, speeds and second ids."""
