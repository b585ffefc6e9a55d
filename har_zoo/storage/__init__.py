"""Files other than recordings and run folders, and the guard that keeps a command from replacing the wrong one."""
