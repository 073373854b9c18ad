"""The join tree, which methods, counts and complete filtering share."""
