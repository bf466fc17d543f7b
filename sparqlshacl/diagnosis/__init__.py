"""What is wrong with shapes, and what reasoning does to a verdict."""
