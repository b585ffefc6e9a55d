"""What every floor may use: logging, atomic files, lazy imports, child processes and the stored JSON's types."""
