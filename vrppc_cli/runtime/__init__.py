"""What a run needs of its machine: limits, counted work, threads, processes, files and arrays."""
