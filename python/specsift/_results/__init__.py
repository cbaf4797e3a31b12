"""The tables and curves that several families return."""
