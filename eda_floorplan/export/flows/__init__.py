"""The folders of files that other tools start from."""
