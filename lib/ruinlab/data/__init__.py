"""Reading files of claims, and fitting laws to them. Import these from ``ruinlab`` itself."""
