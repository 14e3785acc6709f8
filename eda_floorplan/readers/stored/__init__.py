"""This project's own files: technologies and plans."""
