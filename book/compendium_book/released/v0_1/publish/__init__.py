"""The pages of version 0.1."""
