"""Which runs come next, from what the estimate lacks. Nothing here gives a verdict."""
