"""Comparing two folders of results: ``verify`` against a reference, and ``diff`` for any two."""
