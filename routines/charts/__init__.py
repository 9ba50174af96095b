"""The data behind the charts of the Stats pane."""
