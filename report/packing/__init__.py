"""Choose the files of a submission's zip, remove secrets, and test that it works."""
