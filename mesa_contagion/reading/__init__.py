"""From files and tables to listings of nodes and edges."""
