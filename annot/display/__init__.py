"""Results for eyes and ears: tables, plots, the HTML report, comparison files and sound."""
