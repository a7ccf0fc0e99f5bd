"""Folders, patterns and lists of files, read as one."""
