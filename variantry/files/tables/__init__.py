"""The one reader of tables, from CSV and xlsx."""
