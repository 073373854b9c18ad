"""Other tools' models, read into the same declarations as our own language."""
