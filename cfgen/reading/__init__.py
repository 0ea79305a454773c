"""Files as people and programs really save them."""
