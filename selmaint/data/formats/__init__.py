"""One reader for each format. Each turns a file into the tables and scalars of `contents`."""
