"""Claim laws: tails, integrated tails and sampling. Import them from ``ruinlab`` itself."""
