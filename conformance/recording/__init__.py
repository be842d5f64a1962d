"""Running real SDKs and agents behind `record`, and comparing both databases with the ledger."""
