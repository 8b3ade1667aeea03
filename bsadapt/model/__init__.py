"""What is priced: terms, options, markets, their events, and references to check solutions by."""
