"""Choosing and shaping the rows that are handed on, and answering queries."""
