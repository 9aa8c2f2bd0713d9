"""What it takes to keep the date: whom to hire, what one more person would gain, and each task's float."""
