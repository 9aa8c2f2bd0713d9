"""Where and when jobs run: batches, devices, worker threads, processes and compiled programs."""
