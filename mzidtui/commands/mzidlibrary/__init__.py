"""The command line of mzidLibrary, translated to our routines."""
