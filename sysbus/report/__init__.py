"""Results as text, JSON, pages, sheets, databases and plots."""
