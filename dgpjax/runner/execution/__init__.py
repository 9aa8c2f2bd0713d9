"""Where and how jobs run: batches, compiled programs, worker threads, devices and processes."""
