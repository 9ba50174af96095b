"""The Spectra pane and the plot that other panes share."""
