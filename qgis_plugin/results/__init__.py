"""Reading a folder of results, and showing it in the project."""
