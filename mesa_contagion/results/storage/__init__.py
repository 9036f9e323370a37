"""Results as folders of CSV, JSON and arrays."""
