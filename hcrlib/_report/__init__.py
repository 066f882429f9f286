"""Results as text, JSON and HTML, and the command."""
