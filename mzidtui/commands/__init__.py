"""Reports and tools: the commands that change no results."""
