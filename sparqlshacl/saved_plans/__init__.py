"""Plans for any data: compile them, keep them in a folder, and run them again."""
