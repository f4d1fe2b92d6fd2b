"""Check a document before it is rendered, and collect its faults."""
