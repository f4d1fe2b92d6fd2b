"""Private: documents, checking and the command. Only the command is public."""
