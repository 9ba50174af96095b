"""Everything in the app that relies on a private part of Textual."""
