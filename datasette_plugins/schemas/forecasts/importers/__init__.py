"""The `polymarket` source: markets, prices and results. It only ever reads from Polymarket."""
