"""Reading the tasks, people and bookings sheets from CSV files or a workbook."""
