"""Turning a study into pages, result files and a website."""
