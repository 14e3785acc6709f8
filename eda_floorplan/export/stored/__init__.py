"""This project's own files: designs, technologies and plans."""
