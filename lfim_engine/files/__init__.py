"""Reading the files that people bring: tables, numbers, dates and graphs. It knows no model."""
