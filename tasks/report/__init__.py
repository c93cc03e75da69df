"""From an assessment to HTML, PDF, JSON and CSV."""
