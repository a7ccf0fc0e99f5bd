"""What was known when: the walk, pools and workers."""
