"""The options: each is declared once, and that gives its keyword's check, its flag, its control and its link."""
