"""Task lists, people and bookings, from CSV files or a workbook."""
