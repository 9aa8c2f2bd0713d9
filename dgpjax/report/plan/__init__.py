"""What `dgpjax plan` writes: the page, the schedule as CSV and XLSX, and MS Project XML."""
