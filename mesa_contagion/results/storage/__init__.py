"""Results as folders of CSV and JSON."""
