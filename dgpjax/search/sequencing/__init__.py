"""The search for problems whose resources each do one task at a time: sweeps that follow the longest chains."""
