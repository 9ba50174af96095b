"""Fragment ions, and matching them to peaks."""
