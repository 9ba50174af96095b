"""Forms, pickers and other windows over the browser."""
