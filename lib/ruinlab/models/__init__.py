"""The risk models, one to a file. Import them from ``ruinlab`` itself."""
