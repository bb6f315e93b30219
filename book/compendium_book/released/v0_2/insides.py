"""The name that ``workings`` had."""

from compendium_book.workings import cost_by_round, criterion, sampler_trace, spline_trials

__all__ = ["cost_by_round", "criterion", "sampler_trace", "spline_trials"]
