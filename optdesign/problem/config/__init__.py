"""Study files: their tables, defaults and templates."""
