"""Sheet layouts, reading, importers, and writing to a file or to a live book."""
