"""Everything in the widgets that relies on a private part of Textual."""
