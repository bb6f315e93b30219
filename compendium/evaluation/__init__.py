"""Judging clusterings: their quality and their stability."""
