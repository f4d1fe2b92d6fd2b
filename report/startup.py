"""Prepare a new process, for both the command and a run."""

import gc
import os


def prepare_process() -> None:
    """Limit BLAS to one thread and collect garbage less often, for speed."""
    # The matrices are small, and starting BLAS's threads costs more than they save.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Importing and plotting make many objects and little garbage. Collecting it less
    # often, and not at exit (cli/main.py), saves 13% of a Lee-Carter build: 2.39 s
    # against 2.73 s, by the medians of ten pairs in alternating order.
    gc.set_threshold(200_000)
