"""The text language: `.vty` files and single expressions in, declarations out."""
