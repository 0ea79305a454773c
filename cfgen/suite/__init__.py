"""Many cases from one file: reading it, and running them here, in processes or on a cluster."""
