"""The findings. Each is one function, which holds its numbers, its premises and its sentences.

They were written for the default run. Another run says a sentence only if it meets its premises.
"""
