"""What the commands share: argument parsing, common flags, and errors as one line."""
