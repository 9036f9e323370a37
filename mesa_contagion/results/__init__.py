"""The runs of an ensemble as tables, figures and saved folders."""
