"""Decide which results of an earlier run the preview may reuse."""
