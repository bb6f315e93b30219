import os

from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")

# Tests run side by side, and an idle BLAS thread would spin on the other's core.
os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")
