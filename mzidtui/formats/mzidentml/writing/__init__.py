"""Writing mzIdentML: from the tables, or by splicing changes into the source's own text."""
