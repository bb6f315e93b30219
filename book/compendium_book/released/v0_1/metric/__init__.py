"""The part of ``compendium.metric`` that only the chapters of version 0.1 use."""
