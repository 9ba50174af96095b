"""From a search to a folder for PRIDE."""
