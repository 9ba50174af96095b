"""Why the proteins of a group have their roles."""
