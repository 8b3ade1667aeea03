"""What users see: result folders, tables, figures and the report."""
