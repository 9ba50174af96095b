"""pepXML, with what PeptideProphet, iProphet and PTMProphet add to it."""
