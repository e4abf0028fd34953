"""The xlsx files that the package writes: reports and the desk workbook."""
