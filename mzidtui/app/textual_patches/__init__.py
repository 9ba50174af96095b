"""Everything that relies on a private part of Textual."""
