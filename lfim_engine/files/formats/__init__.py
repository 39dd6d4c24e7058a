"""From each kind of file to a sheet of text cells."""
